"""The bytes fetched from a store, and how the pipeline's time grows with the cohort."""

import os
import subprocess
import sys
import time
from pathlib import Path

from contamkit.panels import load_panel
from tests.benchmarks import alignments, cohort
from tests.benchmarks.measure import REPEATS, THREADS, contamkit, inputs, measure
from tests.cohort.cohorts import read_tsv, write_sheet
from tests.pipeline.paths import ENGINE, ROOT, staged_inputs
from tests.pipeline.servers import bytes_sent
from tests.support.clouds import NO_IDENTITY, mocked_cloud
from tests.support.mixtures import write_vcf

_SECONDS_A_REQUEST = 0.03


def store(out):
    """The 10k panel's sites lie about twelve times as far apart as this chromosome's."""
    folder = inputs(alignments.chromosome)
    panel = load_panel(folder / "panel")
    for step in (12, 1):
        sites = write_vcf(out.with_suffix(".vcf"), panel[::step])
        for kind in ("bam", "cram"):
            with mocked_cloud(folder.parent, delay=_SECONDS_A_REQUEST) as cloud:
                os.environ.update(NO_IDENTITY | cloud.endpoints | cloud.identity)
                reads = f"s3://{folder.name}/reads.{kind}"
                options = "--panel", sites, "--fasta", folder / "reference.fa", "--threads", THREADS
                command = contamkit("pileup", "--bam", reads, *options, "--out", out)
                measure(f"{kind}, {len(panel[::step])} sites", command)
            share = bytes_sent(cloud.downloads, folder / f"reads.{kind}") / REPEATS
            print(f"  {share:.1%} of its bytes, in {len(cloud.downloads) // REPEATS} requests")


def pipeline(out):
    """From evidence files, once at each size, on the local executor."""
    folder = inputs(cohort.many_samples, 1000)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for count in (100, 1000):
        (launch := out / str(count)).mkdir(parents=True)
        rows = [{"sample": f"s{n}", "pileup": folder / f"s{n}.evidence"} for n in range(count)]
        sheet = write_sheet(launch / "sheet.csv", rows)
        parameters = "--input", sheet, "--panel", folder / "panel.vcf", "--outdir", "results"
        started = time.perf_counter()
        command = [ENGINE, "run", ROOT / "main.nf", *parameters]
        environment = os.environ | {"PATH": path}
        subprocess.run(command, cwd=launch, env=environment, check=True, capture_output=True)
        seconds = time.perf_counter() - started
        tasks = read_tsv(launch / "results/pipeline_info/trace.tsv")
        print(f"{count} samples: {seconds:.0f} s, {len(tasks)} tasks", flush=True)
        for task in (each for each in tasks if "VERIFYBAMID2" not in each["process"]):
            staged = staged_inputs(launch, task)
            print(f"  {task['process']}: {task['realtime']}, {staged} files staged", flush=True)


PARTS = (store, pipeline)
