"""The tables and plots of docs/validation.md, which lie between marks in its text."""

import math
import re
from contextlib import contextmanager

import matplotlib

matplotlib.use("agg")
from matplotlib import pyplot

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
COVERAGE_HEADER = ("Estimator", "Case", "Runs", "Bias", "RMSE", "Mean width", "Coverage")


def percent(fraction, digits=2, sign=""):
    return "–" if math.isnan(fraction) else f"{fraction:{sign}.{digits}%}"


class Page:
    def __init__(self, path):
        self._path = path
        self.misses = []

    def table(self, name, header, rows):
        lines = [f"| {' | '.join(map(str, row))} |" for row in (header, *rows)]
        lines.insert(1, "|---" * len(header) + "|")
        table = "\n".join(lines)
        print(f"\n{name}\n{table}", flush=True)
        marks = re.compile(f"(<!-- {name} -->\n).*?(<!-- end -->)", re.S)
        text, count = marks.subn(lambda at: f"{at[1]}\n{table}\n\n{at[2]}", self._path.read_text())
        if count != 1:
            raise ValueError(f"{self._path} needs one place for the table {name}")
        self._path.write_text(text)

    def attach(self, name, text):
        """A table too long for the page, in the folder beside it."""
        folder = self._path.with_suffix("")
        folder.mkdir(exist_ok=True)
        (folder / name).write_text(text)

    def require(self, is_met, target):
        if not is_met:
            self.misses.append(target)

    def held(self, accuracy, label):
        """A cell of coverage, in bold if it misses the target."""
        self.require(accuracy.is_honest, f"{label}: coverage of {accuracy.coverage:.1%}")
        shown = percent(accuracy.coverage, 1)
        return shown if accuracy.is_honest else f"**{shown}**"

    def coverage(self, name, accuracies):
        """`accuracies` are by estimator and case."""
        rows = [
            [
                *label,
                each.count,
                percent(each.bias, sign="+"),
                percent(each.rmse),
                percent(each.width),
                self.held(each, ", ".join(label)),
            ]
            for label, each in accuracies.items()
        ]
        self.table(name, COVERAGE_HEADER, rows)

    @contextmanager
    def plot(self, name, rows, columns):
        style = {"axes.prop_cycle": pyplot.cycler(color=COLOURS), "font.size": 9}
        style |= {"axes.spines.top": False, "axes.spines.right": False, "legend.frameon": False}
        with pyplot.rc_context(style):
            size = 3.4 * columns, 2.9 * rows
            figure, _ = pyplot.subplots(rows, columns, figsize=size, layout="constrained")
            yield figure.axes
            (self._path.parent / "images").mkdir(exist_ok=True)
            figure.savefig(self._path.parent / f"images/{name}.png", dpi=100)
            pyplot.close(figure)


def draw_estimates(axis, positions, accuracies, label):
    """The mean estimate at each position, with the mean ends of the intervals."""
    known = [(at, each) for at, each in zip(positions, accuracies, strict=True) if each.count]
    ends = [(each.mean - each.low.mean(), each.high.mean() - each.mean) for _, each in known]
    axis.errorbar(
        [at for at, _ in known],
        [each.mean for _, each in known],
        list(zip(*ends, strict=True)) or None,
        marker="o",
        markersize=3,
        linewidth=1,
        label=label,
    )


def draw_truth(axis, value=None):
    """A level, or else the diagonal."""
    style = {"color": "grey", "linestyle": "--", "linewidth": 0.8, "zorder": 0}
    if value is None:
        axis.axline((0, 0), slope=1, **style)
    else:
        axis.axhline(value, **style)
