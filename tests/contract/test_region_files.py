"""Every format of regions, through `contamkit pileup` and `verifybamid2`."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from contamkit.files import text
from contamkit.genome import regions
from contamkit.pileups.evidence_file import read_evidence
from tests.support.alignments import read, write_alignment

SAM_HEADER = "@HD\tVN:1.6\n@SQ\tSN:chr1\tLN:1000000\n"
SCORES = "chr1 0 10 0\nchr1 10 15 1\nchr1 15 20 1.0\nchr1 20 30 0\nchr1 30 40 1\n"
FORMS = {
    "r.bed": "chr1 10 20\nchr1 30 40\n",
    "scores of zero.bed": "chr1 10 20 a 0 +\nchr1 30 40 b 0 -\n",
    "genes.bed": "chr1 10 20 7157\nchr1 30 40 672\n",
    "counted.bed": "chr1 10 15 0\nchr1 15 20 1\nchr1 30 40 2\n",
    "unnamed.bed": "chr1 10 20 .\nchr1 30 40 .\n",
    "r.bedgraph": SCORES,
    "unmarked": SCORES,
    "track": f"track type=bedGraph\nchrom start end score\n{SCORES}chr1 40 50 NA\n",
    "r.csv": "chrom,start,end\nchr1,10,20\nchr1,30,40\n",
    "scores.csv": SCORES.replace(" ", ";").replace(".", ","),
    "picard": f"{SAM_HEADER}chr1 11 20 + a\nchr1 31 40 - b\n",
    "bare.interval_list": "chr1 11 20 + .\nchr1 31 40 + .\n",
    "gatk.list": "chr1:11-19\nchr1:20\nchr1:31-40\n",
}


@pytest.fixture
def run(contamkit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_alignment(tmp_path / "a.bam", [read(1, "A" * 60)])
    records = "".join(f"chr1\t{at}\t.\tA\tC\t.\t.\tAF=0.5\n" for at in range(1, 61))
    (tmp_path / "p.vcf").write_text(f"##\n#CHROM\n{records}")

    def with_regions(command, name, content, *flags):
        (tmp_path / name).write_text(content.replace(" ", "\t"))
        return contamkit(command, "--bam", "a.bam", "--panel", "p.vcf", "--out", "out", *flags)

    return with_regions


@pytest.mark.parametrize("name", FORMS)
def test_every_form_holds_the_same_bases(run, name):
    def digests(name):
        outcome = run("pileup", name, FORMS[name], "--unique", name, "--targets", name)
        assert outcome.status == 0, outcome.stderr
        counts = read_evidence("out.evidence").region_counts
        return counts.unique_digest, counts.targets_digest, counts.autosomes.bases

    assert digests(name) == digests("r.bed")
    starts, ends = regions.read_regions(name).on("1")
    assert (starts.tolist(), ends.tolist()) == ([10, 30], [20, 40])


def test_a_partial_score_is_a_target_but_not_unique(run):
    assert run("pileup", "r.bg", f"{SCORES}chr1 40 50 0.5\n", "--unique", "r.bg").status == 0
    assert sum(read_evidence("out.evidence").region_counts.autosomes.bases) == 20
    assert regions.read_targets("r.bg").on("1")[1].tolist() == [20, 50]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("percent", "chr1 0 10 0\nchr1 10 20 100\n", "has scores from 0 to 100"),
        ("copies.bedgraph", "chr1 0 10 1\nchr1 10 20 2\n", "line 2: a score of mappability"),
        ("spoilt", f"{SCORES}chr1 40 50 #DIV/0!\n", "line 6: a score of mappability"),
        ("zeros", "chr1 0 10 0\nchr1 10 20 0.5\n", "without any score of 1"),
        ("picard", f"{SAM_HEADER}chr1 0 20 + a\n", "line 3: the start must be a number from 1"),
        ("r.dict", SAM_HEADER, "holds no region"),
        ("r.wig", "fixedStep chrom=chr1 start=1 step=1\n1\n", "is a wiggle track"),
    ],
)
def test_doubtful_regions_are_refused(run, name, content, cause):
    outcome = run("verifybamid2", name, content, "--unique", name)
    assert (outcome.status, cause in outcome.stderr) == (1, True), outcome.stderr


@given(
    st.lists(st.tuples(st.sampled_from("12X"), st.integers(0, 60), st.integers(1, 9)), min_size=1)
)
def test_regions_are_the_same_however_the_file_is_cut(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "cut.bed"
    path.write_text("".join(f"{name}\t{start}\t{start + size}\n" for name, start, size in rows))
    whole = regions.read_regions(path)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "_BLOCK", 20)
        patch.setattr(regions, "_ROWS_BETWEEN_MERGES", 2)
        cut = regions.read_regions(path)
    assert regions.regions_digest(cut) == regions.regions_digest(whole)
    found = {
        (name, at)
        for name, spans in cut.spans.items()
        for start, end in zip(*spans, strict=True)
        for at in range(start, end)
    }
    assert found == {(name, start + step) for name, start, size in rows for step in range(size)}
