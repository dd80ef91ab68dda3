"""Our own numerics and bigWig writer, each beside the library that could do the job."""

import statistics
import subprocess
import sys

from contamkit_prepare.simulate import GenomeSize, Sample, simulate_cohort
from tests.benchmarks import alignments, mappability
from tests.benchmarks.measure import MB, contamkit, inputs, measure, ratio

REPEATS = 5

# What every estimator has loaded anyway comes before the clock starts.
TIMED = """
import os, time
os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np
from contamkit.stats import intervals, roots
slopes = np.linspace(-0.9, 30, 3000)
def falling(x): return float(np.sum(slopes / (1 + x * slopes))) - 15_000
def parabola(x): return -((x - 0.3) / 0.01) ** 2 / 2
started = time.process_time()
{}
print(time.process_time() - started)
"""
JOBS = {
    "20 t quantiles": (
        "for n in range(1, 21): intervals.t_quantile(n)",
        "from scipy.special import stdtrit\nfor n in range(1, 21): stdtrit(n, 0.975)",
    ),
    "20 chi-square tests": (
        "for n in range(1, 21): intervals.chi_square_z(2.0, n) > 2.5",
        "from scipy.special import chdtrc\nfor n in range(1, 21): chdtrc(n, 2.0 * n) < 0.0062",
    ),
    "10 likelihood intervals": (
        "for _ in range(10): intervals.likelihood_interval(parabola, 0.3, 0, 1, 0.02)",
        "from scipy.optimize import brentq\n"
        "for end in 10 * [0, 1]: brentq(lambda x: parabola(x) + 1.92, 0.3, end, xtol=2e-4)",
    ),
    "24 roots of a gradient": (
        "for _ in range(24): roots.find_root(lambda x: -falling(x), 0, 1, 36)",
        "from scipy.optimize import brentq\nfor _ in range(24): brentq(falling, 0, 1, xtol=2**-36)",
    ),
}


def small_sample(folder):
    sample = Sample("s", 30, "male", contaminants=alignments.MIXED, genotyped=True)
    cohort = simulate_cohort([sample], folder, size=GenomeSize(10_000, 2000, spacing=50))
    for suffix in ("", ".bai"):
        (folder / f"reads.bam{suffix}").symlink_to(f"{cohort.bam('s')}{suffix}")


def _cpu_seconds(code):
    command = [sys.executable, "-c", TIMED.format(code)]
    return statistics.median(float(subprocess.check_output(command)) for _ in range(REPEATS))


def scipy(out):
    folder = inputs(small_sample)
    tools = {
        "verifybamid2": ["--panel", folder / "panel"],
        "contest": ["--panel", folder / "panel", "--genotypes", folder / "genotypes.vcf.gz"],
        "xcontam": ["--panel", folder / "x_panel.vcf.gz"],
    }
    shared = "--bam", folder / "reads.bam", "--out", out
    runs = {
        tool: measure(f"{tool} at 30x", contamkit(tool, *own, *shared), repeats=REPEATS).cpu_seconds
        for tool, own in tools.items()
    }
    for job, codes in JOBS.items():
        ours, theirs = map(_cpu_seconds, codes)
        added = ", ".join(f"{tool} {(theirs - ours) / run:+.0%}" for tool, run in runs.items())
        print(f"{job}: ours {1000 * ours:.2f} CPU ms, scipy {1000 * theirs:.0f}; {added}")


# Each writes the runs of the .npz in its first argument to its second, a batch at a time.
WRITING = """
import sys
import numpy as np
stored = np.load(sys.argv[1])
names, lengths = stored["names"].tolist(), stored["lengths"].tolist()
columns = [stored[key] for key in ("contig", "start", "end", "value")]
batches = ([c[at : at + 50_000] for c in columns] for at in range(0, len(columns[0]), 50_000))
"""
WRITERS = {
    "ours": """
from contamkit_mappability.bigwig import BigWigWriter
with open(sys.argv[2], "wb") as file:
    writer = BigWigWriter(file, names, lengths)
    for batch in batches:
        writer.add(*batch)
    writer.finish()
""",
    "pybigtools": """
import pybigtools
from itertools import chain
labels = np.array(names, object)
rows = (zip(labels[b[0]].tolist(), *(c.tolist() for c in b[1:])) for b in batches)
pybigtools.open(sys.argv[2], "w").write(dict(zip(names, lengths)), chain.from_iterable(rows))
""",
}
SAVING = """
import gzip, sys
import numpy as np
{}
columns = dict(contig=contig, start=start, end=end, value=value)
np.savez(sys.argv[1], names=names, lengths=lengths, **columns)
"""
REAL_TRACK = """
start, end, value = np.loadtxt(gzip.open(sys.argv[2]), usecols=(1, 2, 3), unpack=True)
start, end = start.astype(int), end.astype(int)
names, lengths, contig = ["X"], [end[-1]], np.zeros(len(end), int)
"""
SCAFFOLDS = """
names, contig = [f"scaffold{{number}}" for number in range({}, 0, -1)], np.arange({})
lengths, start, end, value = [100] * len(names), 0 * contig, 0 * contig + 50, np.ones(len(contig))
"""
COUNTING = "import sys, pybigtools; print(len(pybigtools.open(sys.argv[1]).chroms()))"


def _write_both(out, label, recipe, *arguments, repeats=REPEATS):
    runs, costs = f"{out}.npz", []
    subprocess.run([sys.executable, "-c", SAVING.format(recipe), runs, *arguments], check=True)
    for writer, code in WRITERS.items():
        command = [sys.executable, "-c", WRITING + code, runs, f"{out}.bw"]
        costs.append(measure(f"{label}, {writer}", command, repeats=repeats).cpu_seconds)
        counting = [sys.executable, "-c", COUNTING, f"{out}.bw"]
        found = subprocess.run(counting, capture_output=True, text=True, check=False).stdout.strip()
        print(f"  contigs read back: {found or 'the file cannot be opened'}", flush=True)
    return costs


def bigwig(out):
    fasta = mappability.make_fasta(out, mappability.real_x, 46 * MB, 56 * MB)
    whole = measure("mappability score, X:46-56 Mb", mappability.score(fasta)).cpu_seconds
    track = f"{fasta}.mappability.bedgraph.gz"
    ours, theirs = _write_both(out, "its track", REAL_TRACK, track)
    ratio("CPU time that pybigtools adds, in % of the command's", 100 * (theirs - ours) / whole)
    # An interval of no length keeps a contig without scores, but enters the file's minimum.
    for contigs, scored in ((3, 3), (3, 2), (3, 0), (65_535, 65_535), (70_000, 70_000)):
        _write_both(out, f"{contigs} contigs, {scored} scored", SCAFFOLDS.format(contigs, scored))


PARTS = (scipy, bigwig)
