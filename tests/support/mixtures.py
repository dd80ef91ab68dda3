"""Mixtures drawn site by site, without alignments, for tests that need many of them."""

import numpy as np

from contamkit.arrays import BASES, offsets_of
from contamkit.evidence import Evidence, plain_observations
from contamkit.genome.sites import Sites
from contamkit.panels import Panel


def random_panel(random, count, spacing=300_000, contigs=20, pcs=0):
    """Common SNPs with any two alleles. A unit of a PC moves a frequency by about 0.1."""
    per_contig = -(-count // contigs)
    rows = np.arange(count)
    names = [str(number + 1) for number in range(contigs)]
    sites = Sites.from_rows(names, rows // per_contig, (rows % per_contig + 1) * spacing)[0]
    ref = random.integers(0, 4, count).astype(np.uint8)
    alt = ((ref + random.integers(1, 4, count)) % 4).astype(np.uint8)
    loadings = random.normal(0, 0.2, (count, pcs)) if pcs else None
    return Panel("random", sites, ref, alt, random.uniform(0.05, 0.95, count), loadings)


def draw_genotypes(random, frequency):
    return random.binomial(2, np.clip(frequency, 0, 1))


def draw_evidence(random, panel, alt_share, depth, qualities=(20, 30, 37), sample="drawn"):
    """Poisson depth; each base is misread as often as its quality says."""
    depths = random.poisson(depth, len(panel))
    site = np.repeat(np.arange(len(panel)), depths)
    base = np.where(random.random(len(site)) < alt_share[site], panel.alt[site], panel.ref[site])
    quality = random.choice(np.array(qualities, np.uint8), len(site))
    misread = random.random(len(site)) < 10 ** (quality / -10)
    base[misread] = (base[misread] + random.integers(1, 4, misread.sum())) % 4
    return Evidence(sample, panel.sites, offsets_of(depths), plain_observations(base, quality))


def draw_mixture(random, panel, alpha, depth, intended=None, contaminant=None):
    """Two people at these PC coordinates, or else both at the panel's mean."""
    own, other = (
        draw_genotypes(random, panel.frequency if at is None else panel.frequency_at(np.array(at)))
        for at in (intended, contaminant)
    )
    return draw_evidence(random, panel, ((1 - alpha) * own + alpha * other) / 2, depth)


def write_pileup_text(path, evidence, panel):
    letters = np.frombuffer(BASES.encode(), np.uint8)[evidence.observations["base"]].tobytes()
    qualities = (evidence.observations["quality"] + 33).tobytes()
    with path.open("w") as text:
        for site, contig in enumerate(panel.sites.contig_names()):
            part = slice(evidence.offsets[site], evidence.offsets[site + 1])
            text.write(
                f"{contig}\t{panel.sites.position[site]}\t{BASES[panel.ref[site]]}"
                f"\t{evidence.depth[site]}\t{letters[part].decode() or '*'}"
                f"\t{qualities[part].decode() or '*'}\n"
            )
    return path


def write_vcf(path, panel, genotypes=None):
    """The panel with its AF, and a column for each entry of `genotypes` (-1 is no call)."""
    genotypes = genotypes or {}
    header = "#CHROM POS ID REF ALT QUAL FILTER INFO".split()  # noqa: SIM905
    lines = [
        "##fileformat=VCFv4.2",
        "\t".join(header + ["FORMAT"] * bool(genotypes) + [*genotypes]),
    ]
    for site, contig in enumerate(panel.sites.contig_names()):
        alleles = BASES[panel.ref[site]], BASES[panel.alt[site]]
        fields = [contig, str(panel.sites.position[site]), ".", *alleles, ".", "PASS"]
        fields += [f"AF={panel.frequency[site]:.6f}"] + ["GT"] * bool(genotypes)
        fields += [("0/0", "0/1", "1/1", "./.")[calls[site]] for calls in genotypes.values()]
        lines.append("\t".join(fields))
    path.write_text("\n".join(lines) + "\n")
    return path
