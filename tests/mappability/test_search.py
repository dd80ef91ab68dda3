"""The compiled search is exact."""

import random

import pytest
from hypothesis import given
from hypothesis import settings as budget
from hypothesis import strategies as st

from contamkit.arrays import encode_bases
from contamkit_mappability import ScoreSettings
from contamkit_mappability.genome import pack_genome
from contamkit_mappability.identical_reads import first_identical
from tests.mappability.brute_force import (
    fast_copies,
    mutated,
    random_dna,
    repetitive_contigs,
    reverse_complement,
    slow_copies,
    write_fasta,
)


@st.composite
def any_settings(draw, lengths):
    length = draw(lengths)
    mismatches = draw(st.integers(0, min(8, length - 1)))
    return ScoreSettings(length, mismatches, 0.01, draw(st.integers(1, min(7, length))))


@given(
    st.lists(st.text("AAACGTTTN", max_size=90), min_size=1, max_size=4),
    any_settings(st.integers(1, 12)),
)
@budget(max_examples=200)
def test_short_reads_equal_brute_force(contigs, settings):
    assert fast_copies(contigs, settings) == slow_copies(contigs, settings)


@given(
    st.integers(0, 10**6),
    any_settings(st.sampled_from([24, 36, 63, 64, 65, 90, 127, 129, 150, 250])),
)
@budget(max_examples=30)
def test_repeats_equal_brute_force(seed, settings):
    contigs = repetitive_contigs(seed, pieces=8)
    assert fast_copies(contigs, settings) == slow_copies(contigs, settings)


@pytest.mark.parametrize("shift", range(18))
def test_a_copy_is_found_however_its_mismatches_fall_on_the_blocks(shift):
    generator = random.Random(shift)
    read = random_dna(generator, 90)
    copies = []
    for _ in range(300):
        bases = list(read)
        for position in generator.sample(range(90), 3):
            bases[position] = reverse_complement(bases[position])
        copies.append("".join(bases))
    settings = ScoreSettings(step=1)
    assert fast_copies([read, "N" * shift + "N".join(copies)], settings)[0] == {0: [1, 0, 0, 300]}


def test_the_longest_reads_equal_brute_force():
    generator = random.Random(0)
    element = random_dna(generator, 1200)
    copies = [element, mutated(generator, reverse_complement(element), 0.005), element[:1003]]
    settings = ScoreSettings(1000, 8, 0.01, 5)
    assert fast_copies(copies, settings) == slow_copies(copies, settings)


def test_a_long_poly_a_is_counted_exactly():
    (reads,) = fast_copies(["A" * 300_000], ScoreSettings())
    assert {tuple(copies) for copies in reads.values()} == {(300_000 - 89, 0, 0, 0)}


@given(st.text("AAAACN", max_size=400), st.integers(1, 140), st.integers(1, 5))
def test_identical_reads_equal_a_dictionary(sequence, length, step):
    reads = [sequence[at : at + length] for at in range(0, len(sequence) - length + 1, step)]
    genome = pack_genome(["name", encode_bases(sequence).tobytes()], step)
    found = first_identical(genome.planes, genome.layout.bounds()[0], step, len(reads), length)
    assert found.tolist() == [-1 if "N" in read else reads.index(read) for read in reads]


def test_real_repeats_equal_bowtie(real_x, bowtie, tmp_path):
    contigs = {
        "alu": real_x[48_600_000:48_900_000],
        "tandem_and_gap": real_x[49_200_000:49_330_000],
        "alpha_satellite": real_x[58_540_000:58_600_000],
        "poly_a": "N".join(piece[:120] for piece in _around(real_x, "A" * 25, 150)),
    }
    settings = ScoreSettings()
    expected, reads = {}, {}
    for (name, sequence), found in zip(
        contigs.items(), fast_copies(list(contigs.values()), settings), strict=True
    ):
        # Bowtie is too slow for all of them.
        stride = 3 if name == "poly_a" else 60
        for start in range(0, len(sequence) - 89, stride):
            if "N" not in sequence[start : start + 90]:
                reads[f"{name}:{start}"] = sequence[start : start + 90]
                expected[f"{name}:{start}"] = found[start]
    counted = {name: [0, 0, 0, 0] for name in reads}
    hits = bowtie(contigs, write_fasta(tmp_path / "reads.fa", reads, 90), "-f", "-v", "3", "-a")
    for line in hits.splitlines():
        fields = line.split("\t")
        counted[fields[0]][fields[7].count(":")] += 1
    assert counted == expected
    for name in ("alu", "tandem_and_gap", "alpha_satellite"):
        assert any(sum(copies) > 2 for read, copies in counted.items() if read.startswith(name))


def _around(sequence, motif, count):
    position = 0
    for _ in range(count):
        position = sequence.index(motif, position + 200)
        yield sequence[position - 50 : position + 100]
