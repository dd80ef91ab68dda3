"""Time and memory of `contamkit mappability score`, index and output files included.

    python tests/benchmarks/bench_mappability.py [speed] [scale] [repeats] [memory]

speed    X:46-56 Mb at steps 3 and 1; beside GenMap, if the variable GENMAP names its binary
scale    7 Mb and 70 Mb of real X
repeats  made-up sequence that is nothing but Alu-like copies, satellite or poly-A
memory   the index of a made-up genome of --gigabases, and one shard of it

The real sequence comes from Debian's smalt-examples.
"""

import argparse
import gzip
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

REAL_X = Path("/usr/share/doc/smalt/test/data/hs37chrXtrunc.fa.gz")
MB = 1_000_000
LETTERS = np.frombuffer(b"ACGT", np.uint8)


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(label, *commands):
    """Run the commands in turn, and print their total time and their highest peak of memory."""
    cost = Cost(0, 0, 0)
    for command in commands:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            sys.exit(f"{label}: exit status {process.returncode}")
        cost.seconds += time.perf_counter() - started
        cost.cpu_seconds += usage.ru_utime + usage.ru_stime
        cost.megabytes = max(cost.megabytes, usage.ru_maxrss * 1024 / MB)
    figures = f"{cost.seconds:8.1f} s {cost.cpu_seconds:8.1f} CPU s {cost.megabytes:8.0f} MB"
    print(f"{label:<44}{figures}", flush=True)
    return cost


def score(fasta, threads, *options):
    command = [sys.executable, "-m", "contamkit", "mappability", "score", "--quiet"]
    return [*command, "--fasta", fasta, "--out", fasta, "--threads", threads, *options]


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


def random_genome(bases):
    """Random sequence fills the index as a real genome would, which is what sets the memory."""
    random = np.random.default_rng(1)
    for start in range(0, bases, 100 * MB):
        yield LETTERS[random.integers(0, 4, min(100 * MB, bases - start), np.uint8)].tobytes()


def write_fasta(path, contigs, *arguments):
    with path.open("wb") as fasta:
        for number, sequence in enumerate(contigs(*arguments)):
            fasta.write(b">contig%d\n" % number)
            fasta.writelines(sequence[at : at + 70] + b"\n" for at in range(0, len(sequence), 70))


def make_fasta(folder, contigs, *arguments):
    """In a process of its own: a child's peak memory starts from that of its parent."""
    path = folder / "genome.fa"
    with get_context("spawn").Pool(1) as pool:
        pool.apply(write_fasta, (path, contigs, *arguments))
    return path


def speed(folder, options):
    fasta = make_fasta(folder, real_x, 46 * MB, 56 * MB)
    ours = {
        step: measure(f"X:46-56 Mb, --step {step}", score(fasta, options.threads, "--step", step))
        for step in (3, 1)
    }
    if not (genmap := os.environ.get("GENMAP")):
        print("Set GENMAP to GenMap's binary to compare with it.")
        return
    index, output = folder / "index", folder / "genmap"
    search = ["-K", 90, "-E", 3, "-T", options.threads, "--bedgraph"]
    theirs = measure(
        "X:46-56 Mb, GenMap -K 90 -E 3",
        [genmap, "index", "-F", fasta, "-I", index],
        [genmap, "map", *search, "-I", index, "-O", output],
    )
    for step, cost in ours.items():
        wall, cpu = theirs.seconds / cost.seconds, theirs.cpu_seconds / cost.cpu_seconds
        print(f"--step {step}: {wall:.1f} times faster than GenMap ({cpu:.1f} in CPU time)")


def scale(folder, options):
    for label, start, end in (("X:46-53 Mb", 46, 53), ("X:0-70 Mb", 0, 70)):
        measure(label, score(make_fasta(folder, real_x, start * MB, end * MB), options.threads))


def repeats(folder, options):
    for label, *recipe in (
        ("10,000 Alu-like copies, 10% diverged", repeat_family, 300, 10_000, 0.1, 100),
        ("1 Mb of a 2 kb satellite, 1% diverged", repeat_family, 2000, 500, 0.01),
        ("1 Mb of a 171-base satellite, 2% diverged", repeat_family, 171, 5848, 0.02),
        ("0.1 Mb of a 5-base satellite, 1% diverged", repeat_family, 5, 20_000, 0.01),
        ("1 Mb of poly-A", poly_a, MB),
    ):
        measure(label, score(make_fasta(folder, *recipe), options.threads))


def memory(folder, options):
    bases = round(options.gigabases * 1000 * MB)
    fasta = make_fasta(folder, random_genome, bases)
    label = f"{options.gigabases:g} Gb, index and shard 1/200"
    cost = measure(label, score(fasta, options.threads, "--shard", "1/200"))
    print(f"{cost.megabytes * MB / bases:.2f} bytes a base")


def main():
    parts = {part.__name__: part for part in (speed, scale, repeats, memory)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", default=["speed"])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--gigabases", type=float, default=1.0)
    options = parser.parse_args()
    if not set(options.parts) <= set(parts):
        parser.error(f"choose from: {', '.join(parts)}")
    for name in options.parts:
        with TemporaryDirectory() as folder:
            parts[name](Path(folder), options)


if __name__ == "__main__":
    main()
