"""`mappability score`, index and outputs included, beside bowtie and, if GENMAP names it, GenMap.

The real sequence comes from Debian's smalt-examples.
"""

import gzip
import os
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import MB, THREADS, apart, contamkit, measure, ratio

REAL_X = Path("/usr/share/doc/smalt/test/data/hs37chrXtrunc.fa.gz")
LETTERS = np.frombuffer(b"ACGT", np.uint8)
READ_LENGTH, BOWTIE_SAMPLING = 90, 100


def score(fasta, *options):
    files = "--fasta", fasta, "--out", fasta
    return contamkit("mappability", "score", *files, "--threads", THREADS, *options)


def real_x(start, end):
    yield gzip.decompress(REAL_X.read_bytes()).partition(b"\n")[2].replace(b"\n", b"")[start:end]


def repeat_family(unit_length, copies, divergence, spacer=0):
    """Copies of one unit, each with its own substitutions, and random bases between them."""
    random = np.random.default_rng(1)
    codes = np.tile(random.integers(0, 4, unit_length, np.uint8), (copies, 1))
    changed = random.random(codes.shape) < divergence
    codes[changed] ^= random.integers(1, 4, changed.sum(), np.uint8)
    yield LETTERS[np.hstack([codes, random.integers(0, 4, (copies, spacer))])].tobytes()


def poly_a(length):
    yield b"A" * length


def write_fasta(path, contigs, *arguments):
    with path.open("wb") as fasta:
        for number, sequence in enumerate(contigs(*arguments)):
            fasta.write(b">contig%d\n" % number)
            fasta.writelines(sequence[at : at + 70] + b"\n" for at in range(0, len(sequence), 70))


def make_fasta(out, contigs, *arguments):
    apart(write_fasta, out.with_suffix(".fa"), contigs, *arguments)
    return out.with_suffix(".fa")


def _bowtie(fasta):
    """The seconds of the paper's recipe, extrapolated from one read in a hundred."""
    sequence, reads = fasta.read_text().partition("\n")[2].replace("\n", ""), f"{fasta}.reads"
    starts = range(0, len(sequence) - READ_LENGTH, 3 * BOWTIE_SAMPLING)
    Path(reads).write_text("".join(f">r\n{sequence[at : at + READ_LENGTH]}\n" for at in starts))
    building = measure("bowtie-build", ["bowtie-build", "--threads", THREADS, fasta, fasta])
    search = ["bowtie", "-f", "-v", 3, "-a", "-p", THREADS, "-x", fasta, reads]
    return building.seconds + BOWTIE_SAMPLING * measure("bowtie, 1% of the reads", search).seconds


def speed(out):
    fasta = make_fasta(out, real_x, 46 * MB, 56 * MB)
    ours = {
        step: measure(f"X:46-56 Mb, --step {step}", score(fasta, "--step", step)).seconds
        for step in (3, 1)
    }
    ratio("bowtie (extrapolated) / --step 3", _bowtie(fasta) / ours[3])
    if genmap := os.environ.get("GENMAP"):
        index, search = f"{out}.index", ["-K", READ_LENGTH, "-E", 3, "-T", THREADS, "--bedgraph"]
        theirs = measure(
            "GenMap -K 90 -E 3",
            ["rm", "-rf", index],
            [genmap, "index", "-F", fasta, "-I", index],
            [genmap, "map", *search, "-I", index, "-O", out],
        )
        for step, seconds in ours.items():
            ratio(f"GenMap / --step {step}", theirs.seconds / seconds)


def scale(out):
    for label, start, end in (("X:46-53 Mb", 46, 53), ("X:0-70 Mb", 0, 70)):
        measure(label, score(make_fasta(out, real_x, start * MB, end * MB)))


def repeats(out):
    for label, *recipe in (
        ("10,000 Alu-like copies, 10% diverged", repeat_family, 300, 10_000, 0.1, 100),
        ("1 Mb of a 2 kb satellite, 1% diverged", repeat_family, 2000, 500, 0.01),
        ("1 Mb of a 171-base satellite, 2% diverged", repeat_family, 171, 5848, 0.02),
        ("0.1 Mb of a 5-base satellite, 1% diverged", repeat_family, 5, 20_000, 0.01),
        ("1 Mb of poly-A", poly_a, MB),
    ):
        measure(label, score(make_fasta(out, *recipe)))


PARTS = (speed, scale, repeats)
