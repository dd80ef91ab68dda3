"""Reading known genotypes: what counts as a call, how sure it is, and reference blocks."""

from dataclasses import replace

import numpy as np
import pytest

from contamkit.arrays import encode_bases
from contamkit.errors import InputError
from contamkit.genome.panel import Panel
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit.genotypes import calls_at_panel, read_genotypes
from contamkit.stats.strand_flips import has_strand_flips
from tests.library.test_panels import vcf


def panel_of(positions, ref="A", alt="G"):
    sites = Sites.on("chr1", positions)
    alleles = (encode_bases(each * len(sites)) for each in (ref, alt))
    return Panel("panel", sites, *alleles, np.full(len(sites), 0.2))


def at_panel(tmp_path, panel, *records, header="", samples="me", **options):
    path = vcf(tmp_path, *records, samples=samples, header=header)
    return calls_at_panel(read_genotypes(path, "me", within=panel.sites), panel, **options)


def codes(calls):
    return [each.code for each in calls.warnings]


@pytest.mark.parametrize(
    "tail",
    [
        ". GT:DP 0/0:0",
        ". GT:AD 0/0:0,0",
        ". GT:DP:GQ:PL 0/0:11:0:0,0,384",
        ". GT:DP:RGQ 0/0:4:0",
        ". GT:PL 0/0:0,0,0",
        ". GT:GL 1/1:-0.48,-0.48,-0.48",
        ". GT:GP 0/0:0.333,0.333,0.333",
        ". GT:DP:MIN_DP 0/0:20:0",
        ". GT:IGC 1/1:0.1",
        ". GT:CONF 1/1:0.4",
        "DP=0 GT 0/0",
    ],
)
def test_a_genotype_with_nothing_behind_it_is_no_call(tmp_path, tail):
    calls = at_panel(tmp_path, panel_of([5]), f"1 5 . A G . . {tail}")
    assert (calls.dosage.tolist(), codes(calls)) == ([-1], ["empty_genotypes"])


@pytest.mark.parametrize(("variant", "dosages"), [("0/1:9,9:18", [-1, 1]), ("0/1:.:.", [0, 1])])
def test_a_bare_reference_call_counts_only_among_bare_variants(tmp_path, variant, dosages):
    records = "1 5 . A G . . . GT:AD:DP 0/0:.,.:.", f"1 6 . A G . . . GT:AD:DP {variant}"
    assert at_panel(tmp_path, panel_of([5, 6]), *records).dosage.tolist() == dosages


@pytest.mark.parametrize(
    ("record", "dosage", "rivals"),
    [
        ("A G . . . GT 1/1", 2, (0, 0)),
        ("A G . . . GT:DP:GQ 1/1:-1:nan", 2, (0, 0)),
        ("A G . . . GT:GQ 0/0:10", 0, (0.1, 1e-3)),
        ("A G . . . GT:GQ:PL 1/1:30:40,10,0", 2, (0.1, 1e-4)),
        ("A G . . . GT:DP:GQ:PL 0/0:2:99:0,99,990", 0, (0.25, 0)),
        ("A G . . . GT:GL 0/0:0,-2,-5", 0, (0.01, 1e-5)),
        ("A G . . . GT:PL 1|0:10,0,30", 1, (0.1, 1e-3)),
        ("G A . . . GT:PL 0/1:10,0,30", 1, (1e-3, 0.1)),
        ("A T,G . . . GT:PL 2/2:90,90,90,20,50,0", 2, (0.01, 0)),
        ("A G . . . GT:PL 1:20,0", 2, (0.01, 0.01)),
        ("A G . . . GT:AD 0/0:4,1", 0, (0.5**5 / 0.99**4 / 0.01, (0.01 / 0.99) ** 3)),
        ("A . . . DP=3 GT 0/0", 0, (1 / 8, 1 / 512)),
        ("A G . . . GT:DP:GP 0/0:0:0.8,0.16,0.04", 0, (0.2, 0.05)),
        ("A G . . . GT:GP 0/0:0,20,40", 0, (0.01, 1e-4)),
        ("A G . . . GT:DS 1/1:1.8", 2, (0.25, 1 / 64)),
        ("A G . . R2=0.9 GT 0/0", 0, (0.1, 1e-3)),
        ("A G . . . GT:GQ:IGC 0/0:2:0.4", 0, (0.01, 1e-6)),
        ("A G . RefCall . GT:GQ 0/0:20", 0, (0.01, 1e-6)),
    ],
)
def test_how_sure_a_call_is(tmp_path, record, dosage, rivals):
    calls = at_panel(tmp_path, panel_of([5]), f"1 5 . {record}")
    assert calls.dosage.tolist() == [dosage]
    assert calls.rivals[:, 0] == pytest.approx(rivals, rel=1e-6, abs=1e-8)
    assert calls.is_posterior[0] == ("GP" in record or "DS" in record)


def test_a_gencall_score_in_gq_is_not_a_phred_quality(tmp_path):
    header = '##FORMAT=<ID=GQ,Number=1,Type=Integer,Description="GenCall score">\n'
    calls = at_panel(tmp_path, panel_of([5]), "1 5 . A G . . . GT:GQ 0/0:10", header=header)
    assert calls.rivals[0, 0] == pytest.approx(10**-4.5)


def test_a_failed_call_is_not_replaced_by_another_record(tmp_path):
    calls = at_panel(
        tmp_path,
        panel_of(range(1, 6)),
        "1 1 . A G . LowQual . GT 0/0 1/1",
        "1 2 . A G . PASS . GT:FT 0/0:PASS 1/1:lowGQ",
        "1 3 . A G . PASS . GT:FT 0/0:lowGQ 1/1:PASS",
        "1 4 . A T . PASS . GT 0/0 0/0",
        "1 4 . A G . LowQual . GT 0/0 0/1",
        "1 5 . A C . PASS . GT 0/0 1/1",
        "2 3 . A G . LowQual . GT 0/0 0/1",
        samples="other me",
    )
    assert calls.dosage.tolist() == [-1, -1, 2, -1, -1]
    assert "at 3 of the panel's 5 sites" in calls.warnings[0].message


BLOCKS = (
    "1 2 . C <NON_REF> . . END=4 GT:DP:GQ:MIN_DP:PL 0/0:30:20:12:0,20,300",
    "1 5 . A G,<NON_REF> . . . GT:PL 0/1:50,0,50,90,90,90",
    "1 6 . T <*> . . END=8 GT:GQ:MIN_DP:PL 0/0:1:0:0,0,0",
    "1 9 . T . . . END=12;MinDP=3 GT:DP 0/0:3",
    "1 11 . A G . LowQual . GT 1/1",
    "1 13 . T <DEL> . . END=20 GT 0/0",
    "2 1 . T <NON_REF> . . END=99 GT 0/0",
)
POSITIONS = [1, 3, 4, 5, 7, 10, 11, 12, 15]


def test_blocks_take_their_base_from_the_fasta(tmp_path):
    (tmp_path / "ref.fa").write_text(">1\nACAGATAATAACTTATTTTT\n")
    reference = Reference(tmp_path / "ref.fa")
    calls = at_panel(tmp_path, panel_of(POSITIONS), *BLOCKS, reference=reference)
    assert calls.dosage.tolist() == [-1, 0, 2, 1, -1, 0, -1, -1, -1]
    assert calls.rivals[0, [1, 2, 5]] == pytest.approx([0.01, 0.01, 1 / 8])
    assert codes(calls) == ["empty_genotypes", "filtered_genotypes"]


@pytest.mark.parametrize(("swapped", "odds"), [(0, 0), (12, 0.25)])
def test_without_a_fasta_the_variants_show_whether_to_trust_the_panel(tmp_path, swapped, odds):
    variants = [f"1 {at} . A G,<*> . . . GT 0/1" for at in range(1, 31)]
    panel = panel_of([*range(1, 31), 50])
    is_swapped = np.arange(31) < swapped
    ref, alt = np.where(is_swapped, [panel.alt, panel.ref], [panel.ref, panel.alt])
    panel = replace(panel, ref=ref, alt=alt)
    calls = at_panel(tmp_path, panel, *variants, "1 31 . T <*> . . END=60 GT 0/0")
    assert (calls.dosage[-1], *calls.rivals[:, -1]) == pytest.approx((0, 0, odds))
    assert ("reference_allele_unknown" in codes(calls)) == bool(swapped)


def test_a_broken_end_is_named(tmp_path):
    with pytest.raises(InputError, match="END must be a whole number, not '1e5'"):
        at_panel(tmp_path, panel_of([5]), "1 1 . T <*> . . END=1e5 GT 0/0")


@pytest.mark.parametrize("alpha", [0, 0.15, 1])
def test_mismatches_at_all_snps_alike_are_no_strand_flips(alpha):
    random, alarms = np.random.default_rng(0), 0
    for _ in range(200):
        depth = 1 + random.poisson(1.5, 2000)
        share = 0.002 + 0.996 * alpha * random.binomial(2, random.uniform(0, 0.6, 2000)) / 2
        alarms += has_strand_flips(random.binomial(depth, share), depth, random.random(2000) < 0.15)
    assert alarms <= 2
