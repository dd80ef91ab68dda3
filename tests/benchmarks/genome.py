"""A genome's worth of CRAM and of reference. These run only when named, and need 40 GB of disk.

CONTAMKIT_BENCH_TILE, in bases, makes the genome 48 times that.
"""

import json
import os
from pathlib import Path

import numpy as np

from tests.benchmarks import mappability, tiled_genome
from tests.benchmarks.measure import REPEATS, THREADS, apart, contamkit, inputs, measure, ratio
from tests.pipeline.servers import bytes_sent, web_server

LENGTH = int(os.environ.get("CONTAMKIT_BENCH_TILE") or tiled_genome.TILE)
PRECISION = 0.005
_CONTIGS, _CONTIGS_IN_HALF = len(tiled_genome.TILES), 7
_DIVERGENCE, _RECENT_DIVERGENCE, _RECENT_SHARE, _SEGMENT = 0.1, 0.01, 0.05, 10_000


def _inputs(alpha, contigs=_CONTIGS):
    """The folder of the reference, and a CRAM. Each is made before those that rest on it."""
    for each in (0, alpha):
        inputs(tiled_genome.tile, each, LENGTH)
    shared = inputs(tiled_genome.reference, LENGTH)
    return shared, inputs(tiled_genome.sample, alpha, LENGTH, contigs) / "reads.cram"


def _estimate(label, out, shared, cram, *more):
    arguments = "--bam", cram, "--panel", shared / "panel", "--threads", THREADS, "--out", out
    cost = measure(label, contamkit("verifybamid2", *arguments, *more))
    result = json.loads(Path(f"{out}.verifybamid2.json").read_text())
    print(f"  {result['contamination']}, {result['details']['reading']}", flush=True)
    return cost.seconds


def precision(out):
    for alpha in (0, 0.03):
        shared, cram = _inputs(alpha)
        fasta, stop = ("--fasta", shared / "reference.fa"), ("--precision", PRECISION)
        print(f"{alpha:.0%} of contamination, {cram.stat().st_size / 1e9:.1f} GB")
        whole = _estimate("in full", out, shared, cram, *fasta)
        ratio("in full / in part", whole / _estimate("in part", out, shared, cram, *fasta, *stop))
        _estimate("in part, without --fasta", out, shared, cram, *stop)
        with web_server(cram.parent) as (url, downloads):
            _estimate("in part, at a URL", out, shared, f"{url}/{cram.name}", *stop)
        print(
            f"  of its bytes, the server sent {bytes_sent(downloads, cram) / REPEATS:.2%} each time"
        )


def scaling(out):
    """`precision` reads the whole genome."""
    shared, cram = _inputs(0.03, _CONTIGS_IN_HALF)
    label = f"{cram.stat().st_size / 1e9:.1f} GB, in full"
    _estimate(label, out, shared, cram, "--fasta", shared / "reference.fa")


def steps(out):
    """Each of a sample's steps, as the pipeline runs it."""
    shared, cram = _inputs(0.03)
    panel, x_panel = ("--panel", shared / "panel"), shared / "x_panel.vcf"
    common = "--unique", shared / "unique.bed", "--out", out, "--threads"
    reads = "--bam", cram, "--fasta", shared / "reference.fa"
    piling = contamkit("pileup", *reads, *panel, "--x-panel", x_panel, *common, THREADS)
    measure("pileup", piling)
    for command, *more in (
        ("verifybamid2", *panel),
        ("contest", *panel),
        ("xcontam", "--panel", x_panel, "--method", "joint", "--assume-haploid"),
        ("mappability screen", *panel, "--x-panel", x_panel),
    ):
        arguments = *command.split(), "--pileup", f"{out}.evidence", *more, *common, 1
        measure(command, contamkit(*arguments))


def _diverged_copies(length):
    """Copies of the real X, each with its own substitutions. A twentieth of each is as little
    changed as a recent duplication, and the same twentieth in no more than a few copies."""
    (real,) = mappability.real_x(0, length)
    random, letters = np.random.default_rng(1), np.frombuffer(real, np.uint8)
    codes, is_base = (
        np.searchsorted(mappability.LETTERS, letters),
        np.isin(letters, mappability.LETTERS),
    )
    yield real
    for _ in range(sum(tiled_genome.TILES.values()) - 1):
        is_recent = random.random(len(letters) // _SEGMENT + 1) < _RECENT_SHARE
        rate = np.where(is_recent, _RECENT_DIVERGENCE, _DIVERGENCE).astype(np.float32)
        is_changed = random.random(len(letters), np.float32) < rate.repeat(_SEGMENT)[: len(letters)]
        changed, copy = np.flatnonzero(is_changed & is_base), letters.copy()
        copy[changed] = mappability.LETTERS[codes[changed] ^ random.integers(1, 4, len(changed))]
        yield copy.tobytes()


def score(out):
    fasta = out.with_suffix(".fa")
    apart(mappability.write_fasta, fasta, _diverged_copies, LENGTH)
    measure(f"mappability score: {fasta.stat().st_size / 1e9:.1f} GB", mappability.score(fasta))


PARTS = (precision, scaling, steps, score)
