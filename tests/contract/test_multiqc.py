"""A sample's name stays text in real MultiQC, through every file of ours that it reads."""

import pytest

from contamkit_prepare.simulate import GenomeSize, Sample, simulate_cohort
from tests.cohort.cohorts import write_sheet
from tests.support.multiqc import run_multiqc

pytestmark = pytest.mark.slow

MARKED_UP = '<img src=x onerror="alert(1)">'


def test_a_name_is_never_markup_and_its_rows_join(contamkit, tmp_path):
    cohort = simulate_cohort([Sample("s", 16, "male")], tmp_path / "in", size=GenomeSize(1500, 500))
    names = [MARKED_UP, "O'Brien & co"]
    rows = [{"sample": name, "bam": cohort.bam("s")} for name in names]
    panels = "--panel", cohort.panel, "--x-panel", cohort.x_panel
    sheet, out = write_sheet(tmp_path / "s.csv", rows), tmp_path / "out"
    assert contamkit("run", "--input", sheet, *panels, "--outdir", out).status == 0
    statistics = run_multiqc(out)["report_general_stats_data"]
    shown = [set(table) for table in statistics.values()]
    escaped = "&lt;img src=x onerror=&quot;alert(1)&quot;&gt;"
    assert shown == [{escaped, names[1]}] * 3
    assert "<img src=x" not in (out / "multiqc_report.html").read_text()
