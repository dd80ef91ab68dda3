"""contest at 100,000 sites, and with a sites VCF the size of gnomAD."""

import time

import numpy as np

from contamkit.arrays import BASES
from contamkit.pileups.evidence_file import write_evidence
from contamkit_contest.estimate import estimate
from tests.benchmarks.measure import THREADS, apart, contamkit, inputs, measure
from tests.contest.replicates import with_genotypes, with_normal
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


def _time_estimates():
    panel, person, tumour, normal = _patient(SITES, 25_000)
    for label, run in {
        "genotypes": lambda: with_genotypes(tumour, panel, person.germline),
        "a normal": lambda: with_normal(tumour, panel, normal),
        "neither": lambda: estimate(tumour, panel),
    }.items():
        wall, cpu = time.perf_counter(), time.process_time()
        run()
        figures = f"{time.perf_counter() - wall:8.2f} s {time.process_time() - cpu:8.2f} CPU s"
        print(f"{'the estimate alone: 100,000 sites, ' + label:<52}{figures}", flush=True)


def _commands(folder, panel, out):
    common = "--pileup", folder / "tumour.evidence", "--panel", panel, "--threads", THREADS
    for flag, name in (("--genotypes", "genotypes.vcf"), ("--normal", "normal.evidence")):
        yield flag, contamkit("contest", *common, flag, folder / name, "--out", out)


def hundred_thousand_sites(out):
    apart(_time_estimates)
    folder = inputs(patient, SITES, 25_000, 30)
    for flag, command in _commands(folder, folder / "panel.vcf", out):
        measure(f"contest {flag}: 100,000 sites at 30x", command, repeats=3)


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


def one_read_a_site(folder, records):
    """A BAM with one short read on each site of `patient`."""
    import pysam

    panel = random_panel(np.random.default_rng(1), records // 10, 2500)
    with (folder / "reads.sam").open("w") as sam:
        sam.write("@HD\tVN:1.6\tSO:coordinate\n")
        sam.writelines(f"@SQ\tSN:{name}\tLN:200000000\n" for name in panel.sites.contigs)
        rows = zip(panel.sites.contig_names(), panel.sites.position, panel.ref, strict=True)
        for contig, position, ref in rows:
            sam.write(f"r\t0\t{contig}\t{position}\t60\t1M\t*\t0\t0\t{BASES[ref]}\tI\n")
    pysam.view("-b", "-o", str(folder / "reads.bam"), str(folder / "reads.sam"), catch_stdout=False)
    pysam.index(str(folder / "reads.bam"))
    (folder / "reads.sam").unlink()


def large_panel(out):
    sites = inputs(many_records, RECORDS) / "sites.vcf"
    for flag, command in _commands(inputs(patient, RECORDS // 10, 2500, 12), sites, out):
        measure(f"contest {flag}: 10 million records", command)
    bam = inputs(one_read_a_site, RECORDS) / "reads.bam"
    command = contamkit("pileup", "--bam", bam, "--panel", sites, "--out", out)
    measure("pileup: 10 million records", command)


PARTS = (hundred_thousand_sites, large_panel)
