import numpy as np
import pysam
import pytest

from contamkit.alignment import AlignmentFile
from contamkit.alignment.region_counting import count_regions
from contamkit.evidence.region_counts import RegionCounts
from contamkit.genome.builds import CHROMOSOME_LENGTHS, GRCH37
from contamkit.genome.regions import Regions

LENGTHS = {**CHROMOSOME_LENGTHS[GRCH37], "MT": 16_569, "hs37d5": 35_000_000}


def alignment(path, reads):
    """`reads` holds (contig, start) or (contig, start, flag, mapq), in order."""
    with pysam.AlignmentFile(
        str(path), "wb", reference_names=list(LENGTHS), reference_lengths=list(LENGTHS.values())
    ) as bam:
        for contig, start, *rest in reads:
            flag, mapq = rest or (0, 60)
            text = f"r\t{flag}\t{contig}\t{start + 1}\t{mapq}\t4M\t*\t0\t0\tACGT\tIIII"
            bam.write(pysam.AlignedSegment.fromstring(text, bam.header))
    return AlignmentFile(str(path))


def regions(**spans):
    return Regions({name.lstrip("_"): tuple(np.array(pairs).T) for name, pairs in spans.items()})


def test_only_good_reads_that_start_in_unique_targets_count(tmp_path):
    skipped = [("1", 1500, flag, 60) for flag in (0x100, 0x200, 0x400, 0x800)]
    reads = [("1", 999), ("1", 1000), *skipped, ("1", 1500, 0, 19), ("1", 1999), ("1", 2000)]
    reads += [("X", 100_000), ("X", 3_000_000), ("MT", 5), ("hs37d5", 5)]
    everywhere = {"X": [(0, 3_100_000)], "MT": [(0, 100)], "hs37d5": [(0, 100)]}
    unique, targets = (regions(_1=[span], **everywhere) for span in ((0, 2000), (1000, 5000)))
    counts = count_regions(alignment(tmp_path / "a.bam", reads), unique, targets, 1)
    assert (counts.autosomes.reads, counts.autosomes.bases) == ((2,), (1000,))
    assert (sum(counts.x.reads), sum(counts.x.bases)) == (1, 3_100_000 - (2_699_520 - 60_000))
    assert counts.y.bases == ()
    assert RegionCounts.from_json(counts.to_json()) == counts


def test_a_whole_genome_is_sampled_evenly_but_all_of_y_is_counted(tmp_path):
    unique = Regions(
        {
            name: (starts := np.arange(3_000_000, length - 400_000, 10_000), starts + 4000)
            for name, length in CHROMOSOME_LENGTHS[GRCH37].items()
        }
    )
    reads = [(name, at) for name in ("1", "22", "Y") for at in unique.on(name)[0].tolist()]
    counts = count_regions(alignment(tmp_path / "a.bam", reads), unique, None, 2)
    assert sum(counts.autosomes.bases) <= 30_000_000 < 1e9 < counts.autosomes.region_bases
    scale = counts.autosomes.region_bases / sum(counts.autosomes.bases)
    on_y = len(unique.on("Y")[0])
    assert sum(counts.autosomes.reads) * scale == pytest.approx(len(reads) - on_y, rel=0.05)
    assert sum(counts.y.reads) == on_y
