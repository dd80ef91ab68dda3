"""A genome's VCF beside `bcftools view`, and a joint VCF of many samples."""

import json

import numpy as np

from contamkit.arrays import BASES
from contamkit.files.bgzf import bgzf_blocks
from contamkit.files.text import BGZF_END
from tests.benchmarks.measure import THREADS, contamkit, inputs, measure, ratio, side_by_side
from tests.support.callers import draw_counts
from tests.support.mixtures import draw_genotypes, random_panel, write_vcf

SITES, RECORDS = 100_000, 5_000_000
_KEYS = {"GT": "String", **dict.fromkeys(("AD", "DP", "GQ", "PL"), "Integer")}
_INFO = ("AC", "AN", "DP", "FS", "MQ", "QD", "SOR")
_MOST = 70


def _header(panel, samples):
    lines = ["##fileformat=VCFv4.2", *(f"##contig=<ID={name}>" for name in panel.sites.contigs)]
    lines += (
        f'##FORMAT=<ID={key},Number=.,Type={kind},Description="">' for key, kind in _KEYS.items()
    )
    lines += (f'##INFO=<ID={key},Number=1,Type=Float,Description="">' for key in _INFO)
    names = "\t".join(f"s{number}" for number in range(samples))
    return "\n".join([*lines, f"#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{names}\n"])


def _cells():
    """A GATK cell for each pair of depths."""

    def cell(ref, alt):
        gt = "0/0" if 6 * alt < ref else "1/1" if 8 * ref < alt else "0/1"
        alt *= gt != "0/0"
        return f"{gt}:{ref},{alt}:{ref + alt}:99:{31 * alt},0,{29 * ref}"

    return np.array([[cell(ref, alt) for alt in range(_MOST)] for ref in range(_MOST)], object)


def _write(folder, samples, others_a_site):
    """At 30x and 3%. The other records follow each site, and have no part in the estimate."""
    random = np.random.default_rng(1)
    panel, cells = random_panel(random, SITES, spacing=30_000), _cells()
    write_vcf(folder / "panel.vcf", panel)
    fixed = [
        f"{random.uniform(30, 2000):.2f}\tPASS\t"
        + ";".join(f"{key}={random.uniform(0, 60):.2f}" for key in _INFO)
        + f"\t{':'.join(_KEYS)}"
        for _ in range(50_021)
    ]
    with (folder / "calls.vcf.gz").open("wb") as vcf:
        vcf.write(bgzf_blocks(_header(panel, samples).encode()))
        for start in range(0, SITES, 1000):
            part, lines = panel[start : start + 1000], []
            frequency = part.frequency.repeat(samples)
            share = 0.97 * draw_genotypes(random, frequency) + 0.03 * draw_genotypes(
                random, frequency
            )
            rows = cells[tuple(draw_counts(random, share / 2, 30).clip(0, _MOST - 1))].reshape(
                -1, samples
            )
            places = zip(part.sites.contig_names(), part.sites.position.tolist(), strict=True)
            for (contig, position), (ref, alt), row in zip(places, part.alleles, rows, strict=True):
                rest = f"\t.\t{BASES[ref]}\t{BASES[alt]}\t", "\t".join(row)
                lines += (
                    f"{contig}\t{at}{rest[0]}{fixed[at % len(fixed)]}\t{rest[1]}\n"
                    for at in range(position, position + 1 + others_a_site)
                )
            vcf.write(bgzf_blocks("".join(lines).encode()))
        vcf.write(BGZF_END)


def one_genome(folder):
    _write(folder, 1, RECORDS // SITES - 1)


def joint_calls(folder, samples):
    _write(folder, samples, 0)


def genome(out):
    folder = inputs(one_genome)
    vcf, options = folder / "calls.vcf.gz", ("--panel", folder / "panel.vcf", "--out", out)
    theirs, ours = side_by_side(
        {
            "bcftools view: 5 million records": ["bcftools", "view", vcf],
            "verifybamid2 --vcf": contamkit("verifybamid2", "--vcf", vcf, *options),
        }
    )
    ratio("ours / bcftools", ours.seconds / theirs.seconds)


def joint(out):
    for samples in (250, 1000):
        folder, listing = inputs(joint_calls, samples), out.with_suffix(".json")
        listing.write_text(json.dumps({f"s{number}": f"s{number}" for number in range(samples)}))
        files = (
            "--vcf",
            folder / "calls.vcf.gz",
            "--panel",
            folder / "panel.vcf",
            "--prefixes",
            listing,
        )
        measure(
            f"pileup --vcf: {samples:,} samples",
            contamkit("pileup", *files, "--threads", THREADS, "--out", out),
        )
    stored = "--pileup", out / "s0.evidence", "--panel", folder / "panel.vcf", "--out", out
    measure("verifybamid2: one of those samples", contamkit("verifybamid2", *stored))


PARTS = (genome, joint)
