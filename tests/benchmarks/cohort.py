"""The search for sources, the report and the demo."""

import json

import numpy as np

from contamkit.pileups.evidence_file import write_evidence
from contamkit.reads import Reads
from contamkit_verifybamid2 import verifybamid2
from tests.benchmarks.measure import THREADS, contamkit, inputs, measure
from tests.support.mixtures import draw_evidence, draw_genotypes, random_panel, write_vcf

ONE_MIXED_IN = 10


def many_samples(folder, count):
    """At 5x and 10,000 sites. The samples of a kind share one estimate, to save making each."""
    random = np.random.default_rng(1)
    panel, results = random_panel(random, 10_000), {}
    write_vcf(folder / "panel.vcf", panel)
    own = draw_genotypes(random, panel.frequency)
    for number in range(count):
        name, alpha = f"s{number}", 0.05 * (number % ONE_MIXED_IN == 1)
        previous, own = own, draw_genotypes(random, panel.frequency)
        share, file = ((1 - alpha) * own + alpha * previous) / 2, folder / f"{name}.evidence"
        write_evidence(draw_evidence(random, panel, share, 5, sample=name), file)
        if alpha not in results:
            results[alpha] = verifybamid2(Reads(file), folder / "panel.vcf", model="paper")
        result = results[alpha].model_copy(update={"sample": name})
        (folder / f"{name}.verifybamid2.json").write_text(result.to_json())


def sources(out):
    for count in (1000, 10_000):
        folder = inputs(many_samples, count)
        options = "--panel", folder / "panel.vcf", "--threads", THREADS, "--out", out
        measure(f"sources: {count:,} samples", contamkit("sources", folder, *options))
        found = out.with_suffix(".sources.json")
        findings = json.loads(found.read_text())["details"]["findings"]
        right = sum(each["source"] == f"s{int(each['sample'][1:]) - 1}" for each in findings)
        print(f"  named rightly: {right} of {count // ONE_MIXED_IN}", flush=True)
        measure(f"report: {count:,} samples", contamkit("report", folder, found, "--outdir", out))


def demo(out):
    measure("contamkit demo", contamkit("demo", "--outdir", out, "--threads", THREADS))


PARTS = (sources, demo)
