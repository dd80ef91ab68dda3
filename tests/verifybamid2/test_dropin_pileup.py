"""The drop-in's compiled pileup, against samtools."""

from dataclasses import replace

import numpy as np
import pytest

from contamkit.alignment import AlignmentFile
from contamkit.genome.reference import Reference
from contamkit.genome.sites import Sites
from contamkit_verifybamid2.dropin import pileup, plain_pileup
from contamkit_verifybamid2.dropin import settings as switch
from tests.pipeline.servers import web_server
from tests.support.alignments import random_letters, read, write_alignment, write_fasta

USUAL = switch.PileupSettings(13, 2, 40, 8000, False, 1796, switch.BAQ | switch.MERGE_MATES)
SETTINGS = [
    USUAL,
    replace(USUAL, switches=switch.BAQ | switch.REDO_BAQ, min_mapq=30, no_orphans=True),
    replace(USUAL, switches=switch.MERGE_MATES, min_baseq=0, mapq_cap=0, excluded_flags=4),
    replace(USUAL, switches=switch.BAQ | switch.PHRED_64, min_baseq=0, min_mapq=0),
]


def assert_twins(source, fasta, sites, settings, plain_source=None):
    reference = Reference(fasta)
    ours, theirs = (
        each.pile_up(AlignmentFile(str(path), reference=reference), reference, sites, settings, 2)
        for each, path in ((pileup, source), (plain_pileup, plain_source or source))
    )
    assert len(theirs) > len(sites) / 4
    assert ours == {place: (base.upper(), *rest) for place, (base, *rest) in theirs.items()}


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("name", ["NA12829.bam", "NA06984.cram"])
def test_real_reads(data, name, settings):
    sites = Sites.on("20", np.arange(20_000_000, 20_100_000, 37))
    assert_twins(data / "reads/1000g-chr20" / name, data / "reference/20.fa.gz", sites, settings)


@pytest.mark.parametrize("settings", SETTINGS)
def test_odd_reads_at_a_contigs_ends_and_at_a_url(tmp_path, settings):
    random = np.random.default_rng(1)
    letters, reads = random_letters(random, 600), []
    cigars = "50M", "20S30M", "30M20S", "20M5I25M", "20M30D30M", "10M200N40M", "25=1X24="
    for number, start in enumerate(random.integers(1, 600, 400).tolist()):
        bases = list((letters + "A" * 50)[start - 1 : start + 49])
        bases[random.integers(50)] = random.choice(list("ACGTN="))
        quality, flag = random.integers(2, 75, 50).tolist(), int(random.choice([0, 16, 1024, 65]))
        reads.append(read(start, "".join(bases), cigars[number % 7], quality=quality, flag=flag))
    for start in range(1, 500, 9):
        for own, mate, flag in ((start, start + 20, 99), (start + 20, start, 147)):
            pair = {"name": f"pair{start}", "flag": flag, "mate": mate, "insert": 70}
            reads.append(read(own, letters[own - 1 : own + 49], **pair))
    fasta = write_fasta(tmp_path / "genome.fa", {"chr1": letters})
    bam = write_alignment(tmp_path / "reads.bam", reads, contigs={"chr1": 600})
    sites = Sites.on("1", np.arange(1, 601))
    assert_twins(bam, fasta, sites, settings)
    with web_server(tmp_path) as (url, _):
        assert_twins(f"{url}/reads.bam", fasta, sites, settings, bam)
