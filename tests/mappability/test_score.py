"""`contamkit mappability score` and `merge`, from FASTA to files."""

import gzip
import random
from itertools import groupby
from pathlib import Path

import numpy as np
import pybigtools
import pysam
import pytest

from contamkit_mappability import ScoreSettings, genome, score_reference, score_shard, track
from tests.mappability.brute_force import (
    random_dna,
    read_bedgraph,
    repetitive_contigs,
    slow_scores,
    write_fasta,
)

SUFFIXES = ["mappability.bedgraph.gz", "mappability.bw", "unique.bed", "mappability-score.json"]
_generator = random.Random(0)
CONTIGS = {
    **{f"z{number}": contig for number, contig in enumerate(repetitive_contigs(3, pieces=20))},
    "plain": random_dna(_generator, 500),
    "empty": "",
    "one_read": random_dna(_generator, 90),
    "gapped": random_dna(_generator, 200) + "NN" + random_dna(_generator, 200),
}


@pytest.fixture
def fasta(tmp_path):
    return write_fasta(tmp_path / "genome.fa", CONTIGS)


def files(prefix):
    return [Path(f"{prefix}.{suffix}").read_bytes() for suffix in SUFFIXES]


def pieces(passes, longer_than):
    position = 0
    for is_in, run in groupby(passes):
        length = len(list(run))
        if is_in and length > longer_than:
            yield position, position + length
        position += length


@pytest.mark.parametrize(
    ("settings", "min_score"),
    [
        (ScoreSettings(), 1),
        (ScoreSettings(50, 2, 0.05, 7), 0.9),
        (ScoreSettings(36, 0, 0.01, 1), 1),
    ],
)
def test_every_file_equals_brute_force(result_of, fasta, tmp_path, settings, min_score):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in vars(settings).items()]
    result = result_of("mappability score", "--fasta", fasta, "--min-score", min_score, *flags)
    expected = dict(zip(CONTIGS, slow_scores(list(CONTIGS.values()), settings), strict=True))
    found = {name: np.full(len(sequence), np.nan) for name, sequence in CONTIGS.items()}
    for name, start, end, score in read_bedgraph(tmp_path / "out"):
        found[name][start:end] = score
    bigwig = pybigtools.open(str(tmp_path / "out.mappability.bw"))
    assert bigwig.chroms() == {name: len(sequence) for name, sequence in CONTIGS.items()}
    bed = []
    for row, (name, scores) in zip(result["details"]["contigs"], expected.items(), strict=True):
        np.testing.assert_allclose(found[name], scores, atol=1e-6, rtol=0)
        in_bigwig = np.full(len(scores), np.nan)
        for start, end, score in bigwig.records(name):
            in_bigwig[start:end] = score
        np.testing.assert_array_equal(in_bigwig, found[name].astype(np.float32))
        unique = list(pieces(scores >= min_score, settings.read_length))
        bed += [f"{name}\t{start}\t{end}\n" for start, end in unique]
        assert row["known_bases"] == len(CONTIGS[name].replace("N", ""))
        assert row["scored_bases"] == np.isfinite(scores).sum()
        assert row["unique_bases"] == sum(end - start for start, end in unique)
    assert (tmp_path / "out.unique.bed").read_text() == "".join(bed)
    assert 0.1 < result["details"]["total"]["unique_fraction"] < 0.9
    assert (result["status"], result["contamination"]) == ("ok", None)


def test_shards_threads_and_chunks_change_no_byte(contamkit, fasta, tmp_path, monkeypatch):
    monkeypatch.setattr(track, "_RUNS_A_BATCH", 50)
    score_reference(fasta, tmp_path / "whole", min_score=0.99, threads=1)
    monkeypatch.setattr(track, "_CHUNK", 101)
    score_reference(fasta, tmp_path / "threads", min_score=0.99, threads=3)
    assert files(tmp_path / "threads") == files(tmp_path / "whole")
    for count in (1, 13):
        for number in range(1, count + 1):
            options = ["--shard", f"{number}/{count}", "--min-score", 0.99, "--out", tmp_path / "s"]
            assert contamkit("mappability", "score", "--fasta", fasta, *options).status == 0
        shards = sorted(tmp_path.glob(f"s.mappability.*-of-{count}.shard"))
        assert contamkit("mappability", "merge", *shards, "--out", tmp_path / "merged").status == 0
        assert files(tmp_path / "merged") == files(tmp_path / "whole")


def test_merge_refuses_shards_that_do_not_make_one_track(contamkit, fasta, tmp_path):
    first, second = (score_shard(fasta, tmp_path / "s", number, 2) for number in (1, 2))
    other = write_fasta(tmp_path / "other.fa", {**CONTIGS, "plain": CONTIGS["plain"][::-1]})
    (tmp_path / "cut.shard").write_bytes(second.read_bytes()[:-40])
    with pysam.BGZFile(str(tmp_path / "short.shard"), "wb") as short:
        short.write(gzip.decompress(second.read_bytes())[:-12])
    for rest, cause in (
        ([], "missing: 2"),
        ([first, second], "is shard 1"),
        ([score_shard(other, tmp_path / "o", 2, 2)], "another reference"),
        ([score_shard(fasta, tmp_path / "k", 2, 2, ScoreSettings(mismatches=2))], "options"),
        ([score_shard(fasta, tmp_path / "n", 2, 3)], "number of shards"),
        ([tmp_path / "cut.shard"], "truncated"),
        ([tmp_path / "short.shard"], "does not cover"),
        ([fasta], "not a shard"),
    ):
        outcome = contamkit("mappability", "merge", first, *rest, "--out", tmp_path / "out/m")
        assert (outcome.status, cause in outcome.stderr) == (1, True), outcome.stderr
        assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize(
    "save",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.lower().encode(),
        lambda text: text.replace("NN", "Ry").encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: ("\n" + text.replace("\n>", " \n\n>").rstrip()).encode(),
        lambda text: text.replace(">plain", "\ufeff>plain a > b, ACGT").encode(),
        lambda text: text.replace("A\nA", "AA").encode(),
    ],
)
@pytest.mark.parametrize("block", [7, 1 << 22])
def test_a_fasta_scores_the_same_however_it_was_saved(fasta, tmp_path, monkeypatch, save, block):
    score_reference(fasta, tmp_path / "clean")
    fasta.write_bytes(save(fasta.read_text()))
    monkeypatch.setattr(genome, "_BLOCK", block)
    score_reference(fasta, tmp_path / "saved")
    assert files(tmp_path / "saved") == files(tmp_path / "clean")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            b">a one\nACGT\n>b\nAC\n>a two\nACGT\n",
            "line 5: the contig name 'a' was already used on line 1",
        ),
        (b"@read\nACGT\n+\nIIII\n", "line 1: is not FASTA"),
        (b">protein\nACGT\nMKLE\n", "line 3: 'L' is not a base"),
        (b">a\nACGT>b\nACGT\n", "line 2: a > is inside a line"),
        (b">\nACGT\n", "no readable name"),
        (b"", "holds no sequence"),
        # Without the time, which would change the test's name between workers.
        (gzip.compress(b">a\n" + b"ACGTTGCA" * 500, mtime=0)[:-12], "truncated"),
    ],
)
def test_a_bad_fasta_names_its_fault(contamkit, tmp_path, content, cause):
    (tmp_path / "bad.fa").write_bytes(content)
    outcome = contamkit(
        "mappability", "score", "--fasta", tmp_path / "bad.fa", "--out", tmp_path / "o"
    )
    assert (outcome.status, cause in outcome.stderr) == (1, True), outcome.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["bad.fa"]


@pytest.mark.parametrize(
    "flag",
    [
        "--read-length=0",
        "--mismatches=9",
        "--error-rate=1",
        "--step=91",
        "--min-score=nan",
        "--shard=0/2",
        "--shard=3",
    ],
)
def test_a_bad_option_is_a_usage_error(contamkit, fasta, tmp_path, flag):
    assert (
        contamkit("mappability", "score", "--fasta", fasta, flag, "--out", tmp_path / "o").status
        == 2
    )


def test_a_reference_without_a_whole_read_is_insufficient(result_of, tmp_path):
    fasta = write_fasta(tmp_path / "short.fa", {"short": "ACGT" * 10, "gap": "N" * 500})
    assert result_of("mappability score", "--fasta", fasta)["status"] == "insufficient_data"
    assert read_bedgraph(tmp_path / "out") == []
    assert list(pybigtools.open(str(tmp_path / "out.mappability.bw")).records("gap")) == []


def test_a_hundred_thousand_scaffolds(tmp_path):
    letters = np.random.default_rng(0).choice(list(b"ACGT"), (100_000, 33)).astype(np.uint8)
    contigs = {f"scaffold{number}": row.tobytes().decode() for number, row in enumerate(letters)}
    contigs["scaffold99999"] = contigs["scaffold5"]
    fasta = write_fasta(tmp_path / "draft.fa", contigs)
    result = score_reference(fasta, tmp_path / "out", ScoreSettings(30, 0))
    assert result.details.total.unique_bases == 33 * 99_998
    bigwig = pybigtools.open(str(tmp_path / "out.mappability.bw"))
    assert len(bigwig.chroms()) == 100_000
    for number, score in ((0, 1), (5, 0.5), (65_536, 1), (99_998, 1), (99_999, 0.5)):
        assert list(bigwig.records(f"scaffold{number}")) == [(0, 33, score)]


def test_the_bigwigs_zooms_and_totals_summarise_the_track(real_x, tmp_path):
    fasta = write_fasta(tmp_path / "x.fa", {"X": real_x[48_900_000:49_400_000]})
    total = score_reference(fasta, tmp_path / "out").details.total
    scores = np.full(total.length, np.nan)
    for _, start, end, score in read_bedgraph(tmp_path / "out"):
        scores[start:end] = score
    bigwig = pybigtools.open(str(tmp_path / "out.mappability.bw"))
    summary = bigwig.info()["summary"]
    assert summary["basesCovered"] == total.scored_bases
    assert summary["mean"] == pytest.approx(total.mean_score) == np.nanmean(scores)
    assert len(bigwig.zooms()) > 3
    for size in bigwig.zooms():
        records = list(bigwig.zoom_records(size, "X"))
        assert sum(summary["bases_covered"] for *_, summary in records) == total.scored_bases
        for start, end, summary in records:
            assert summary["sum"] == pytest.approx(np.nansum(scores[start:end]), rel=1e-5)
            assert summary["min_val"] == pytest.approx(np.nanmin(scores[start:end]))
    assert pysam.tabix_index(f"{tmp_path}/out.mappability.bedgraph.gz", preset="bed")
