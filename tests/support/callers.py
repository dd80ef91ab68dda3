"""VCFs of variants alone: from real callers, and from counts in each caller's layout."""

import subprocess

import numpy as np

from contamkit.arrays import BASES

CALLERS = ("bcftools", "freebayes")
LAYOUTS = {
    "gatk": ("GT:AD:DP:GQ", "{gt}:{ref},{alt}:{depth}:{gq}"),
    "freebayes": ("GT:DP:RO:AO:GQ", "{gt}:{depth}:{ref}:{alt}:{gq}.0"),
    "platypus": ("GT:GQ:NR:NV", "{gt}:{gq}:{depth}:{alt}"),
    "varscan": ("GT:GQ:DP:RD:AD", "{gt}:{gq}:{depth}:{ref}:{alt}"),
}
_FIXED = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT"


def call_variants(caller, reference, bams, path):
    with path.open("wb") as vcf:
        if caller == "freebayes":
            subprocess.run(["freebayes", "-f", reference, *bams], stdout=vcf, check=True)
            return path
        piling = ["bcftools", "mpileup", "-Ou", "-a", "AD", "-f", reference, *bams]
        with subprocess.Popen(piling, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as pileup:
            calling = ["bcftools", "call", "-mv", "--ploidy", "2"]
            subprocess.run(calling, stdin=pileup.stdout, stdout=vcf, check=True)
    assert pileup.returncode == 0
    return path


def draw_counts(random, share, depth, error_rate=0.001):
    total = random.poisson(depth, len(share))
    alt = random.binomial(total, share + error_rate * (1 - 2 * share))
    return np.stack([total - alt, alt])


def _cell(layout, ref, alt):
    """A reference call is as from a gVCF's block, with a made-up depth."""
    if alt < max(0.15 * (ref + alt), 2):
        return layout.format(gt="0/0", ref=20, alt=0, depth=20, gq=60)
    gt = "1/1" if ref < 0.12 * (ref + alt) else "0/1"
    return layout.format(gt=gt, ref=ref, alt=alt, depth=ref + alt, gq=60)


def called_rows(panel, counts, layout="gatk"):
    """Each a list of fields. `counts` are by sample."""
    keys, template = LAYOUTS[layout]
    places = zip(panel.sites.contig_names(), panel.sites.position.tolist(), strict=True)
    by_site = np.stack(list(counts.values())).transpose(2, 0, 1).tolist()
    for (contig, position), (ref, alt), pairs in zip(places, panel.alleles, by_site, strict=True):
        cells = [_cell(template, *pair) for pair in pairs]
        if not all(cell.startswith("0/0") for cell in cells):
            yield [
                contig,
                str(position),
                ".",
                BASES[ref],
                BASES[alt],
                "50",
                "PASS",
                "AF=0.5",
                keys,
                *cells,
            ]


def write_calls(path, samples, rows, *meta):
    header = ["##fileformat=VCFv4.2", *meta, "\t".join([_FIXED, *samples])]
    path.write_text("".join(f"{line}\n" for line in (*header, *map("\t".join, rows))))
    return path
