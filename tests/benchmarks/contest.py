"""contest at 100,000 sites, and with a sites VCF the size of gnomAD."""

import numpy as np

from contamkit.arrays import BASES
from contamkit.pileups.evidence_file import write_evidence
from tests.benchmarks.measure import THREADS, contamkit, inputs, measure
from tests.support.mixtures import random_panel, write_vcf
from tests.support.tumours import draw_person, draw_reads, draw_tumour

SITES = 100_000
RECORDS = 10_000_000


def _patient(sites, spacing, depth=30):
    random = np.random.default_rng(1)
    panel = random_panel(random, sites, spacing)
    person = draw_person(random, panel)
    tumour = draw_reads(random, panel, draw_tumour(random, person, 0.7), depth, [0.03])
    return panel, person, tumour, draw_reads(random, panel, person, depth)


def patient(folder, sites, spacing, depth):
    panel, person, tumour, normal = _patient(sites, spacing, depth)
    write_vcf(folder / "panel.vcf", panel)
    write_vcf(folder / "genotypes.vcf", panel, {"drawn": person.germline})
    write_evidence(tumour, folder / "tumour.evidence")
    write_evidence(normal, folder / "normal.evidence")


def _commands(folder, panel, out):
    common = "--pileup", folder / "tumour.evidence", "--panel", panel, "--threads", THREADS
    for flag, name in (("--genotypes", "genotypes.vcf"), ("--normal", "normal.evidence")):
        yield flag, contamkit("contest", *common, flag, folder / name, "--out", out)


def hundred_thousand_sites(out):
    folder = inputs(patient, SITES, 25_000, 30)
    for flag, command in _commands(folder, folder / "panel.vcf", out):
        measure(f"contest {flag}: 100,000 sites at 30x", command)


def many_records(folder, records):
    """The hard case: every SNP common, contigs out of order, and some sites on two lines.

    A tenth of the sites are those of `patient`.
    """
    panel = random_panel(np.random.default_rng(1), records // 10, 2500)
    rows = zip(
        panel.sites.contig_names(),
        panel.sites.position.tolist(),
        panel.ref.tolist(),
        panel.alt.tolist(),
        panel.frequency.tolist(),
        strict=True,
    )
    with (folder / "sites.vcf").open("w") as vcf:
        vcf.write("##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n")
        for contig, position, ref, alt, frequency in sorted(rows):
            rest = f"\t.\t{BASES[ref]}\t{BASES[alt]}\t.\tPASS\tAF={frequency:.4f}\n"
            steps = range(0, 2500, 250) if position % 25_000 else (0, *range(0, 2250, 250))
            vcf.writelines(f"{contig}\t{position + step}{rest}" for step in steps)


def large_panel(out):
    sites = inputs(many_records, RECORDS) / "sites.vcf"
    commands = dict(_commands(inputs(patient, RECORDS // 10, 2500, 12), sites, out))
    measure("contest --normal: 10 million records", commands["--normal"])


PARTS = (hundred_thousand_sites, large_panel)
