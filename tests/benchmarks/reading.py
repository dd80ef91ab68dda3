"""Reading alignments, beside samtools, bcftools and, if VERIFYBAMID names it, the original."""

import os
import sys
import time
from pathlib import Path

import numpy as np

from tests.benchmarks import alignments
from tests.benchmarks.measure import (
    REPEATS,
    THREADS,
    apart,
    contamkit,
    inputs,
    measure,
    ratio,
    side_by_side,
)


def _sweep(folder):
    """The seconds that the reader alone takes, and that inflating its blocks alone would."""
    import deflate

    from contamkit.alignment import AlignmentFile, native
    from contamkit.alignment.bam_index import read_bam_index
    from contamkit.alignment.batch import Batch
    from contamkit.alignment.compiled import BamReader
    from contamkit.panels import load_panel

    bam, sites = AlignmentFile(str(folder / "reads.bam")), load_panel(folder / "panel").sites
    batch = Batch(sites.contigs[0], 0, sites.position - 1, sites.position)
    landmarks = read_bam_index(bam.layout.index, len(bam.contig_lengths), {0}).landmarks
    reader = BamReader(bam, landmarks, native.libdeflate(), skip=True)
    started = time.perf_counter()
    reader.read(batch)
    swept, blocks = time.perf_counter() - started, []
    with (folder / "reads.bam").open("rb") as file:
        for _ in range(sum(reader.blocks_inflated)):
            blocks.append(file.read(int.from_bytes(file.read(18)[16:], "little") - 17))
    started = time.perf_counter()
    for block in blocks:
        deflate.crc32(deflate.deflate_decompress(block[:-8], 65536))
    return swept, time.perf_counter() - started, len(blocks)


def _formats(folder, out, kind, repeats):
    reads, fasta, bed = folder / f"reads.{kind}", folder / "reference.fa", folder / "panel.bed"
    bare = "--bam", reads, "--panel", folder / "whole", "--threads", THREADS, "--out", out
    ours = *bare, *(("--fasta", fasta) if kind == "cram" else ())
    original = "--BamFile", reads, "--Reference", fasta, "--SVDPrefix", folder / "whole"
    original += "--NumPC", 4, "--NumThread", THREADS, "--DisableSanityCheck", "--Output"
    commands = {
        "samtools": ["samtools", "view", "-c", "-M", "-L", bed, "-T", fasta, reads],
        "contamkit pileup": contamkit("pileup", *ours),
        "contamkit verifybamid2": contamkit("verifybamid2", *ours),
        "the drop-in": [Path(sys.executable).with_name("VerifyBamID"), *original, f"{out}.ours"],
    }
    if kind == "bam":
        commands["bcftools"] = ["bcftools", "mpileup", "-B", "-R", bed, "-f", fasta, reads]
    else:
        commands["without --fasta"] = contamkit("verifybamid2", *bare)
    if binary := os.environ.get("VERIFYBAMID"):
        commands["verifyBamID"] = [binary, *original, f"{out}.theirs"]
    costs = side_by_side(commands, repeats)
    seconds = {label: cost.seconds for label, cost in zip(commands, costs, strict=True)}
    pairs = [("contamkit verifybamid2", "samtools")]
    if binary:
        pairs += [("verifyBamID", "contamkit verifybamid2"), ("verifyBamID", "the drop-in")]
        print(f"  the original's fit: {_fit(f'{out}.theirs')}")
    print(f"  the drop-in's fit: {_fit(f'{out}.ours')}")
    for one, other in pairs:
        ratio(f"{one} / {other}", seconds[one] / seconds[other])


def _fit(out):
    names, values = map(str.split, Path(f"{out}.selfSM").read_text().splitlines())
    return {name: values[names.index(name)] for name in ("FREEMIX", "FREELK1")}


def bam(out):
    folder = inputs(alignments.chromosome)
    print(f"{(folder / 'reads.bam').stat().st_size / 1e6:.0f} MB of BAM")
    _formats(folder, out, "bam", 5)
    swept, inflating, blocks = np.median([apart(_sweep, folder) for _ in range(REPEATS)], axis=0)
    print(f"  the reader alone, on one thread: {swept:.2f} s")
    print(f"  inflating as many blocks, {blocks:.0f}: {inflating:.2f} s")


def cram(out):
    _formats(inputs(alignments.chromosome), out, "cram", 3)


def scaling(out):
    for sites, depth in ((10_000, 30), (100_000, 30), (10_000, 300), (100_000, 300)):
        folder = inputs(alignments.dense, sites, depth)
        arguments = "--bam", folder / "reads.bam", "--panel", folder / "panel", "--out", out
        for tool in ("pileup", "verifybamid2"):
            measure(
                f"{tool}: {sites:,} sites at {depth}x",
                contamkit(tool, *arguments, "--threads", THREADS),
            )


def long_reads(out):
    for megabases in (2, 20):
        folder = inputs(alignments.long_reads, megabases)
        arguments = "--bam", folder / "reads.bam", "--panel", folder / "panel.vcf", "--out", out
        measure(f"pileup: 20 kb reads over {megabases} Mb at 30x", contamkit("pileup", *arguments))


def start_up(_out):
    for arguments in (["--help"], ["verifybamid2", "--help"]):
        measure(f"contamkit {' '.join(arguments)}", contamkit(*arguments), repeats=9)


PARTS = (start_up, bam, cram, scaling, long_reads)
