"""report.html in real Chromium, and the MultiQC content in real MultiQC."""

import json

import numpy as np
import pytest

from contamkit_cohort import report_cohort
from tests.cohort.results import write_plan, write_result
from tests.support.multiqc import run_multiqc

pytestmark = pytest.mark.slow

HOSTILE = '</script><img src=x onerror="window.pwned=1">{{7*7}}'


def write_cohort(folder, count):
    """Every twentieth sample has a tenth of the DNA of the one before it."""
    random, rows = np.random.default_rng(1), []
    populations = [
        {"population": name, "coordinates": at} for name, at in (("N", [0, 1]), (HOSTILE, [1, 0]))
    ]
    for number in range(count):
        name = HOSTILE if number == 1 else f"s{number}"
        alpha = (0.1 if number % 20 == 1 else 0.001) * random.uniform(0.6, 1.4)
        own, other = (
            {
                "coordinates": random.normal([side, 1 - side], 0.05).tolist(),
                "population": "N",
            }
            for side in (number % 2, 0)
        )
        ancestry = {"panel": "p", "intended": own, "contaminant": other, "populations": populations}
        details = {"ancestry": ancestry, "allele_fractions": random.integers(0, 900, 20).tolist()}
        numbers = (alpha * 0.8, alpha, alpha * 1.2)
        write_result(folder, name, numbers, f"s{number}", codes=["few_sites"], **details)
        x, y = (
            dict.fromkeys(("estimate", "ci_low", "ci_high"), copies)
            for copies in (2 - number % 2, number % 2 * (1 - alpha))
        )
        sex = {"karyotype": None, "basis": "x_and_y_depth", "x": x, "y": y}
        write_result(folder, name, None, f"s{number}", "mappability-screen", sex=sex)
        well = f"{'ABCDEFGH'[number % 96 // 12]}{number % 12 + 1:02}"
        source = f"s{number - 1}" if number % 20 == 1 else None
        place = {"plate": f"{HOSTILE if number < 96 else ''}{number // 96}", "well": well}
        rows.append({"sample": name, "id": f"s{number}", "source": source, **place})
    write_plan(folder, *rows, {"sample": "lost", "steps": ["verifybamid2"]})
    report_cohort([folder], folder / "out")
    return folder / "out"


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("large"), 2000)


@pytest.fixture
def page(browser, large):
    """It must fetch nothing, raise nothing and run none of the users' text."""
    with browser.new_context(offline=True) as context:
        opened, requests, errors = context.new_page(), [], []
        opened.on("request", lambda request: requests.append(request.url))
        opened.on("pageerror", errors.append)
        opened.goto((large / "report.html").as_uri())
        yield opened
        assert (requests, errors) == ([opened.url], [])
        assert opened.evaluate("window.pwned") is None


def shown(page):
    return page.eval_on_selector_all(
        "tbody:not([hidden])", "all => all.map(each => ({...each.dataset}))"
    )


def test_the_first_screen_and_the_figures(page):
    assert page.inner_text("h1") == "100 of 2001 samples are contaminated"
    verdicts = [row["verdict"] for row in shown(page)]
    assert verdicts == ["contaminated"] * 100 + ["failed"] + ["pass"] * 1900
    counts = {
        "#ancestry .mark": 2000,
        "#ancestry .hollow": 100,
        "#dosage .mark": 2000,
        ".plate": 21,
        ".well": 2000,
        ".arrow": 100,
        "img": 0,
    }
    assert {selector: page.locator(selector).count() for selector in counts} == counts
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_intervals_lie_on_the_right_side_of_the_threshold(page):
    threshold = page.locator(".scale strong").bounding_box()
    line = threshold["x"] + threshold["width"] / 2
    dirty, clean = (
        page.locator(f"tbody.{each} .bar i").first.bounding_box()
        for each in ("contaminated", "pass")
    )
    assert clean["x"] + clean["width"] < line < dirty["x"]


def test_sorting_searching_and_filtering(page):
    page.click("[data-sort=estimate]")
    estimates = [float(row["estimate"]) for row in shown(page)]
    assert estimates == sorted(estimates, reverse=True)
    page.click("[data-sort=name]")
    assert [row["name"] for row in shown(page)][1:5] == ["lost", "s0", "s2", "s3"]
    page.fill("#search", "S199")
    assert len(shown(page)) == 11
    page.fill("#search", "")
    page.click("[data-filter=failed]")
    assert [row["name"] for row in shown(page)] == ["lost"]
    assert page.inner_text("#shown") == "1 of 2001"


def test_a_sample_opens_from_the_keyboard_and_its_name_stays_text(page):
    page.fill("#search", "onerror")
    sample = page.locator("tbody:not([hidden])")
    assert not sample.locator(".histogram").is_visible()
    sample.get_by_role("button", name=HOSTILE).press("Enter")
    assert sample.locator(".histogram").is_visible()
    assert "verifybamid2: Few sites have reads." in sample.inner_text()


def test_real_multiqc_shows_the_verdicts(tmp_path):
    out = write_cohort(tmp_path, 4)
    parsed = run_multiqc(out / "multiqc")
    (general,) = parsed["report_general_stats_data"].values()
    assert general["s2"]["verdict"] == "pass"
    table = parsed["report_saved_raw_data"]["multiqc_contamkit_verdicts"]
    expected = json.loads((out / "cohort.json").read_text())["details"]["samples"][2]
    assert table["s2"]["estimate"] == pytest.approx(100 * expected["contamination"]["estimate"])
    assert sorted(row["verdict"] for row in table.values()) == [
        "contaminated",
        "failed",
        *["pass"] * 3,
    ]
    assert "<img src=x" not in (out / "multiqc/multiqc_report.html").read_text()
