"""A damaged file gives an error or the right answer: never a crash, a hang or another answer.

test_fuzz.py holds the compiled BAM parser to this under AddressSanitizer.
"""

import faulthandler
import gzip
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from contamkit.alignment.indexing import Indexer
from contamkit.errors import InputError, ResourceError
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit.pileups.evidence_file import write_evidence
from contamkit.reads import Reads
from tests.library.fuzz_bam import give_up
from tests.support.piling import Toy

ROUNDS = 100


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    made = Toy(tmp_path_factory.mktemp("toy"), count=1500)
    names, positions = zip(*made.places[::7], strict=True)
    made.sites = Sites.from_names(names, np.array(positions))[0]
    made.reference = Reference(made.fasta)
    return made


@pytest.fixture(autouse=True)
def _no_hang_and_no_new_index(monkeypatch):
    monkeypatch.setattr(Indexer, "after", give_up)
    faulthandler.dump_traceback_later(300, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


def damaged(random, content):
    """A flipped bit, or a stretch that is overwritten, zeroed, lost or repeated, or a cut."""
    # A format's structure lies mostly near its ends.
    at = int(random.beta(0.4, 0.4) * (len(content) - 1))
    size = int(random.choice([1, 4, 8, 300]))
    before, stretch, after = content[:at], content[at : at + size], content[at + size :]
    flipped = bytes([stretch[0] ^ 1 << random.integers(8)]) + stretch[1:]
    middles = [flipped, random.bytes(len(stretch)), bytes(len(stretch)), b"", 2 * stretch]
    choice = random.integers(len(middles) + 1)
    return before + middles[choice] + after if choice < len(middles) else content[: max(at, 1)]


def answer(toy, path):
    try:
        found = Reads(path, fasta=toy.reference).evidence(toy.sites)
    except ResourceError:
        raise
    except InputError:
        return None
    return found.sample, found.offsets.tobytes(), found.observations.tobytes()


def assert_never_misleads(toy, path, victim=None, unpack=bytes, pack=bytes, rounds=ROUNDS):
    victim, random, outcomes = Path(victim or path), np.random.default_rng(1), Counter()
    whole, right = unpack(victim.read_bytes()), answer(toy, path)
    assert right[2]
    for number in range(rounds):
        victim.write_bytes(pack(damaged(random, whole)))
        found = answer(toy, path)
        assert found is None or found == right, f"round {number}"
        outcomes[found is None] += 1
    assert outcomes[True] > rounds // 4


def test_a_bam(toy, tmp_path):
    assert_never_misleads(toy, toy.write(tmp_path / "reads.bam"))


def test_a_bai(toy, tmp_path):
    bam = toy.write(tmp_path / "reads.bam")
    assert_never_misleads(toy, bam, f"{bam}.bai")


def test_a_csi_behind_a_true_checksum(toy, tmp_path):
    bam = toy.write(tmp_path / "reads.bam", index="csi")
    assert_never_misleads(toy, bam, f"{bam}.csi", gzip.decompress, gzip.compress)


@pytest.mark.parametrize("several", [0, 1])
def test_a_crai_behind_a_true_checksum(toy, tmp_path, several):
    options = ["seqs_per_slice=700", f"multi_seq_per_slice={several}"]
    cram = toy.write(tmp_path / "reads.cram", options=options)
    packing = gzip.decompress, gzip.compress
    assert_never_misleads(toy, cram, f"{cram}.crai", *packing, rounds=ROUNDS // 2)


def test_a_cram(toy, tmp_path):
    cram = toy.write(tmp_path / "reads.cram", options=["seqs_per_slice=700"])
    assert_never_misleads(toy, cram, rounds=ROUNDS // 2)


def test_an_evidence_file(toy, tmp_path):
    evidence = Reads(toy.write(tmp_path / "reads.bam")).evidence(toy.sites)
    write_evidence(evidence, tmp_path / "reads.evidence")
    assert_never_misleads(toy, tmp_path / "reads.evidence", rounds=3 * ROUNDS)


def pileup_lines(toy):
    places = zip(toy.sites.contig_names(), toy.sites.position.tolist(), strict=True)
    return [f"{name}\t{at}\tA\t3\t^].,+2acG$\tI5?\t]]<\n".encode() for name, at in places]


def test_packed_pileup_text(toy, tmp_path):
    (path := tmp_path / "reads.pileup.gz").write_bytes(gzip.compress(b"".join(pileup_lines(toy))))
    assert_never_misleads(toy, path)


def test_plain_pileup_text_cut_within_a_line(toy, tmp_path):
    """Plain text has no checksum, so a cut between lines, or another letter, cannot be seen."""
    first, second = pileup_lines(toy)[:2]
    for size in range(1, len(second) - 1):
        (tmp_path / "reads.pileup").write_bytes(first + second[:size])
        assert answer(toy, tmp_path / "reads.pileup") is None, size
