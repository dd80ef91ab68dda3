"""--skip-unreadable: a damaged file costs only its own sample, wherever the damage lies."""

import bz2
import gzip
import shutil
import zipfile

import pysam
import pytest

from contamkit.panels import load_panel
from contamkit.pileups.evidence_file import write_evidence
from contamkit.reads import Reads
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.support.mixtures import write_pileup_text

OTHERS = ("clean", "mixed")


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    mixed = Sample("mixed", 15, contaminants=(Contaminant(0.15, source="bad"),))
    size = GenomeSize(2400, 50)
    samples = [Sample("bad", 15), Sample("clean", 15), mixed]
    return simulate_cohort(samples, tmp_path_factory.mktemp("cohort"), size=size)


def overwrite(path, offset):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(bytes(range(64)))
    return path


@pytest.fixture
def damaged(cohort, tmp_path):
    """`damaged(kind)` is the sample `bad`. A block or a chunk is damaged on chr4 alone."""

    def write(kind):
        if kind == "BAM block":
            bam = shutil.copy(cohort.bam("bad"), tmp_path / "bad.bam")
            shutil.copy(f"{cohort.bam('bad')}.bai", tmp_path)
            with pysam.AlignmentFile(bam) as file:
                next(file.fetch("chr4", 45_000))
                return overwrite(bam, (file.tell() >> 16) + 100)
        panel = load_panel(cohort.panel, None)
        evidence = Reads(cohort.bam("bad")).evidence(panel.sites)
        if kind.startswith("evidence"):
            write_evidence(evidence, path := tmp_path / "bad.evidence")
            if kind == "evidence cut":
                path.write_bytes(path.read_bytes()[:-1000])
                return path
            with zipfile.ZipFile(path) as archive:
                return overwrite(path, archive.getinfo("chunks/3").header_offset + 500)
        path = write_pileup_text(tmp_path / "bad.pileup", evidence, panel)
        text = path.read_bytes()
        if kind == "bzip2 block":
            path.write_bytes(bz2.compress(text, 1))
            return overwrite(path, path.stat().st_size - 200)
        path.write_bytes(gzip.compress(text)[:-1000] if kind == "gzip cut" else text[:-4])
        return path

    return write


@pytest.fixture
def sheet(cohort, tmp_path):
    """`sheet(bad)`, or `sheet(None)` for one that never had it. `stated` gives every alpha."""

    def write(bad, stated=False):
        rows = [f"bad,{bad},{0 if stated else ''},"] if bad else []
        rows.append(f"clean,{cohort.bam('clean')},{0 if stated else ''},")
        rows.append(f"mixed,{cohort.bam('mixed')},0.15,{'bad' if bad else ''}")
        path = tmp_path / ("with" if bad else "without") / "sheet.csv"
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(["sex,sample,bam,alpha,source", *(f"F,{row}" for row in rows)]))
        return "--input", path

    return write


def assert_skipped(called, file):
    (skipped,) = called.result.details.skipped
    assert (skipped.sample, file.name in skipped.reason) == ("bad", True)
    assert (tuple(called.samples), called.codes) == (OTHERS, {"samples_skipped"})
    assert called.samples["mixed"].source is None


@pytest.mark.parametrize(
    "kind", ["text cut", "gzip cut", "bzip2 block", "evidence cut", "evidence chunk", "BAM block"]
)
@pytest.mark.parametrize("sites", ["--panel", "--fasta"])
def test_the_others_are_called_as_if_alone(call, refusal, cohort, damaged, sheet, kind, sites):
    file, stated = damaged(kind), sites == "--fasta"
    where = sites, cohort.reference if stated else cohort.panel
    assert file.name in refusal(1, *sheet(file, stated), *where)
    called = call(*sheet(file, stated), *where, "--skip-unreadable", "--threads", 2)
    assert_skipped(called, file)
    alone = call(*sheet(None, stated), *where)
    assert called.vcf.read_bytes() == alone.vcf.read_bytes()
    assert called.samples == alone.samples


def test_a_damaged_stand_in(call, refusal, cohort, damaged, sheet):
    file = damaged("evidence cut")
    inputs = *sheet("elsewhere.bam"), "--panel", cohort.panel, "--evidence", file
    assert "truncated" in refusal(1, *inputs)
    assert_skipped(call(*inputs, "--skip-unreadable"), file)


def test_nobody_left_is_an_error(refusal, cohort, damaged, tmp_path):
    (tmp_path / "one.csv").write_text(f"sample,pileup,alpha\nbad,{damaged('gzip cut')},0\n")
    inputs = "--input", tmp_path / "one.csv", "--panel", cohort.panel, "--skip-unreadable"
    assert "no sample that can be read" in refusal(1, *inputs)


def test_pieces_gather_when_one_region_is_damaged(call, refusal, cohort, damaged, sheet):
    file = damaged("BAM block")
    # The errors are measured at the first sites, which in so small a panel are all of them.
    inputs = *sheet(file, stated=True), "--panel", cohort.panel, "--skip-unreadable"
    inputs += ("--trust-qualities",)
    pieces = [call(*inputs, "--region", region) for region in "1234"]
    assert [len(piece.samples) for piece in pieces] == [3, 3, 3, 2]
    gathered, whole = call("gather", *(piece.vcf for piece in pieces)), call(*inputs)
    assert_skipped(gathered, file)
    with pysam.VariantFile(gathered.vcf) as ours, pysam.VariantFile(whole.vcf) as theirs:
        assert str(ours.header) == str(theirs.header)
    called = [record for piece in pieces for record in piece.records()]
    for record, before in zip(gathered.records(), called, strict=True):
        columns = [dict(each) for each in record.samples.values()]
        assert columns == [dict(before.samples[name]) for name in OTHERS]
        alleles = [allele for each in columns for allele in each["GT"] if allele is not None]
        depths = [each["DP"] for each in columns]
        expected = (sum(alleles),), len(alleles), sum(depths), sum(map(bool, depths))
        assert tuple(record.info[key] for key in ("AC", "AN", "DP", "NS")) == expected
    other = call(*inputs, "--region", "4", "--min-baseq", 30)
    assert "--region alone" in refusal(1, "gather", pieces[0].vcf, other.vcf, "--allow-gaps")
    inputs = (
        *sheet(None, stated=True),
        "--panel",
        cohort.panel,
        "--region",
        "4",
        "--trust-qualities",
    )
    assert "other samples" in refusal(1, "gather", pieces[0].vcf, call(*inputs).vcf, "--allow-gaps")
