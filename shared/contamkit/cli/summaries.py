"""What a command prints of its result."""

from typing import Any

from contamkit.contract.records import describe
from contamkit.results import Result
from contamkit.terminal import note, show_table


def show_result(result: Result[Any]) -> None:
    show_table(
        ["sample", "status", "contamination (95% interval)", "sites"],
        [[result.sample, result.status, describe(result.contamination), result.sites_used]],
    )
    show_warnings(result)


def show_warnings(result: Result[Any]) -> None:
    for warning in result.warnings:
        note(f"warning: {warning.message}")
