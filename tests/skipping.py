"""A pytest plug-in: which tests are left out, and one line that says so."""

import os
from collections import Counter

import pytest

_SLOW = "are slow (SLOW=1 runs them)"


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="Run the slow tests too.")


def pytest_collection_modifyitems(config, items):
    for item in items:
        if item.get_closest_marker("slow") and not config.getoption("slow"):
            item.add_marker(pytest.mark.skip(_SLOW))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With CONTAMKIT_NO_SKIPS=1, a missing prerequisite fails the test that needs it."""
    report = yield
    if report.skipped and os.environ.get("CONTAMKIT_NO_SKIPS") == "1":
        report.outcome = "failed"
        report.longrepr = f"skipped, but CONTAMKIT_NO_SKIPS=1: {report.longrepr}"
    return report


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    if reasons:
        listed = "; ".join(f"{count} {reason}" for reason, count in reasons.most_common())
        terminalreporter.write_line(f"Skipped: {listed}. .ci/run runs them all.")
