"""The Li-Stephens model against enumeration, and the readers of haplotypes and maps."""

import itertools
from collections import Counter

import numpy as np
import pytest

from contamkit.arrays import A, C, G, T
from contamkit.errors import InputError
from contamkit.genome.genetic_map import read_genetic_map
from contamkit.genome.sites import Sites
from contamkit.panels.haplotypes import read_haplotypes
from contamkit.stats.li_stephens import Copying, Matcher
from tests.cleancall import twins

DRAWS = 6000
MISCOPY = 0.03


@pytest.fixture
def copying():
    random = np.random.default_rng(1)
    alleles = (random.random((5, 19)) < 0.4).astype(np.uint8)
    alleles[1:, :12] = alleles[0, :12]
    return Copying(alleles, np.array([1, 0.05, 0.3, 0.01, 0.1]))


def chance_of(copying, haplotype):
    return twins.haplotype_chance(copying.alleles, copying.switch, MISCOPY, haplotype)


def assert_drawn_as(counts, weights):
    for outcome, weight in weights.items():
        expected = DRAWS * weight / sum(weights.values())
        assert abs(counts[outcome] - expected) < 4 * np.sqrt(expected) + 2


def test_the_likelihood_matches_its_twin(copying):
    if_copied = np.random.default_rng(2).random((2, 5))
    expected = twins.copying_chance(copying.alleles, copying.switch, if_copied)
    assert copying.log_likelihoods(if_copied).sum() == pytest.approx(np.log(expected))


def test_draws_follow_the_posterior(copying):
    random = np.random.default_rng(3)
    reads = random.random((2, 5)) + 0.05
    weights = {
        each: chance_of(copying, each) * reads[each, range(5)].prod()
        for each in itertools.product((0, 1), repeat=5)
    }
    draws = [copying.draw(reads, MISCOPY, random) for _ in range(DRAWS)]
    assert_drawn_as(Counter(tuple(each.tolist()) for each, _ in draws), weights)
    for site, chance in enumerate(draws[0][1]):
        zero, one = (
            sum(weight for each, weight in weights.items() if each[site] == allele)
            / reads[allele, site]
            for allele in (0, 1)
        )
        assert chance == pytest.approx(one / (zero + one), rel=1e-4)


def test_rephasing_keeps_the_genotypes_and_follows_the_posterior(copying):
    random, genotype = np.random.default_rng(4), np.array([1, 1, 2, 1, 1])
    weights = {
        each: chance_of(copying, each) * chance_of(copying, genotype - each)
        for each in itertools.product((0, 1), (0, 1), (1,), (0, 1), (0, 1))
    }
    pair, counts = np.array([[0, 1, 1, 0, 1], [1, 0, 1, 1, 0]], np.uint8), Counter()
    for _ in range(DRAWS):
        for _ in range(3):
            pair = copying.rephase(pair, MISCOPY, random)
        assert (pair.sum(axis=0) == genotype).all()
        counts[tuple(pair[0].tolist())] += 1
    assert_drawn_as(counts, weights)


def test_the_matcher_finds_every_part_of_a_mosaic():
    alleles = np.random.default_rng(5).integers(0, 2, (1000, 3000), np.uint8)
    parts = [17, 2900, 444, 1234, 5]
    mosaic = alleles[np.arange(1000), np.repeat(parts, 200)]
    chosen = Matcher(alleles).nearest(mosaic[None], 20, np.array([5]))
    assert len(chosen) == 20
    assert set(parts) & set(chosen.tolist()) == set(parts) - {5}


def write_phased(path, *records):
    header = (
        "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ta\tb\tc\n"
    )
    lines = (
        "X\t{}\t.\t{}\t{}\t.\t.\t.\t{}\t{}\t{}\t{}\n".format(*each.split()) for each in records
    )
    path.write_text(header + "".join(lines))
    return path


def test_haplotypes_as_files_have_them(tmp_path):
    path = write_phased(
        tmp_path / "h.vcf",
        "30 G A,T GT:DS 2|1:1 0:0 2|2:0",
        "10 A G GT 0|1 1 0/0",
        "20 C T GT 1|1 . 1|0",
        "25 C CT GT 1|1 0 1|0",
    )
    found = read_haplotypes(path)
    assert found.panel.frequency.tolist() == [0.4, 0.75, 0.6]
    ref, alt = np.array([[G, C, C, G], [A, T, G, T]], np.uint8)
    is_shared, alleles = found.at(Sites.on("chrX", [10, 20, 25, 30]), ref, alt)
    assert is_shared.tolist() == [True, True, False, True]
    assert alleles.tolist() == [[1, 0, 0, 1, 1], [1, 1, 1, 1, 0], [1, 0, 0, 1, 1]]


@pytest.mark.parametrize(
    ("record", "cause"),
    [
        ("1 A G GT 0|1 0/1 0|0", "unphased"),
        ("1 A G DS 1 1 0", "no GT"),
        ("1 A G GT 0|2 0 0", "numb"),
    ],
)
def test_unusable_haplotypes_are_refused(tmp_path, record, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read_haplotypes(write_phased(tmp_path / "h.vcf", record))


@pytest.mark.parametrize(
    "text",
    [
        "pos\tchr\tcM\n1000\tX\t1\n3000\tX\t2\n",
        "position COMBINED_rate(cM/Mb) Genetic_Map(cM)\r\n3000 0 2\r\n1000 500 1\r\n",
        "chr position COMBINED_rate(cM/Mb) Genetic_Map(cM)\n1 5 0 0\n23 1000 9 1\n23 3000 0 2\n",
        "Chromosome\tPosition(bp)\tRate(cM/Mb)\tMap(cM)\nchrX\t1000\t9\t1\nchrX\t3000\t0\t2\n",
        "#chr pos cM\nX 1000 1\nX 3000 2\n",
        "X . 1 1000\nX rs7 2 3000\n",
    ],
)
def test_every_layout_of_a_map(tmp_path, text):
    (tmp_path / "map").write_text(text)
    found = read_genetic_map(tmp_path / "map").centimorgans("chrX", np.array([2000, 1_003_000]))
    assert found == pytest.approx([1.5, 3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pos chr cM\n1 X 2\n5 X 1\n", "line 3: cM falls"),
        ("1 0.5\n2 0.6\n", "not a genetic map"),
        ("X . 0 1000\nX . 0 3000\n", "no map"),
        ("pos chr cM\n1 20 0\n5 20 1\n", "no contig X"),
    ],
)
def test_unusable_maps_are_refused(tmp_path, text, cause):
    (tmp_path / "map").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_genetic_map(tmp_path / "map").centimorgans("X", np.array([3]))
