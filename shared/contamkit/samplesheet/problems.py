"""What is wrong with a sheet, row by row."""

from collections.abc import Sequence
from pathlib import Path

from contamkit.contract.records import Record
from contamkit.errors import InputError
from contamkit.terminal import printable


class Problem(Record):
    row: int
    message: str


class SheetError(InputError):
    """Everything that is wrong with a sheet, so that one edit can mend it."""

    def __init__(self, path: Path, problems: Sequence[Problem]) -> None:
        lines = [
            f"\n  row {problem.row}: {printable(problem.message)}"
            for problem in sorted(problems, key=lambda problem: problem.row)
        ]
        count = "1 problem" if len(lines) == 1 else f"{len(lines)} problems"
        super().__init__(f"{count}; nothing was run.{''.join(lines)}", path)
