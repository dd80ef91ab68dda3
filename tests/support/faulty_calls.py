"""A person's genotypes as callers, imputers and arrays really write them.

Each function takes a random generator, a panel and the true ALT counts, and gives a `Calls`.
"""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import BASES, COMPLEMENT
from contamkit.stats.mixture import hardy_weinberg

GT = ("0/0", "0/1", "1/1")
_MISREAD = 0.005


@dataclass(frozen=True)
class Calls:
    """For each site, its record's columns from POS on. The ID and QUAL are left out."""

    panel: object
    rows: list

    def write(self, path):
        lines = ["##fileformat=VCFv4.2", "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT drawn"]
        for contig, row in zip(self.panel.sites.contig_names(), self.rows, strict=True):
            position, ref, alt, *rest = row
            lines.append(f"{contig} {position} . {ref} {alt} . {' '.join(rest)}")
        path.write_text("\n".join(lines).replace(" ", "\t") + "\n")
        return path


def _calls(panel, tails):
    """`tails` are each site's FILTER, FORMAT and sample column."""
    columns = panel.sites.position.tolist(), panel.ref.tolist(), panel.alt.tolist(), tails
    rows = [
        (position, BASES[ref], BASES[alt], passed, ".", keys, value)
        for position, ref, alt, (passed, keys, value) in zip(*columns, strict=True)
    ]
    return Calls(panel, rows)


def exact(_random, panel, own):
    return _calls(panel, [("PASS", "GT", GT[each]) for each in own])


def _mixed_in(random, own, share, faults):
    """Good calls, with one of `faults`, which take the site's number, at a share of the sites."""
    chosen = np.where(
        random.random(len(own)) < share, random.integers(0, len(faults), len(own)), -1
    )
    return [
        ("PASS", "GT:DP:GQ", f"{GT[own[site]]}:35:99") if fault < 0 else faults[fault](site)
        for site, fault in enumerate(chosen.tolist())
    ]


def no_calls(random, panel, own, share):
    forms = {"GT:DP:GQ:PL": "0:0:0,0,0", "GT:AD:DP": "0,0:0", "GT:GQ": "0", "GT:PL": "0,0,0"}
    faults = [lambda _, k=keys, v=value: (".", k, f"0/0:{v}") for keys, value in forms.items()]
    return _calls(panel, _mixed_in(random, own, share, faults))


def failed_filters(random, panel, own, share):
    noise = random.integers(0, 3, len(own))
    faults = [
        lambda site: ("LowQual", "GT:GQ", f"{GT[noise[site]]}:99"),
        lambda site: ("PASS", "GT:GQ:FT", f"{GT[noise[site]]}:99:StrandBias"),
    ]
    return _calls(panel, _mixed_in(random, own, share, faults))


def random_errors(random, panel, own, share, stated=30):
    called = np.where(random.random(len(own)) < share, random.integers(0, 3, len(own)), own)
    return _calls(panel, [("PASS", "GT:GQ", f"{GT[each]}:{stated}") for each in called])


def strand_flips(random, panel, own, share):
    """The record keeps the panel's alleles where it can, so nothing in the file shows the flip."""
    flipped = random.random(len(own)) < share
    palindromic = COMPLEMENT[panel.ref] == panel.alt
    ref, alt = (
        np.where(flipped & ~palindromic, COMPLEMENT[each], each) for each in (panel.ref, panel.alt)
    )
    turned = replace(panel, ref=ref, alt=alt)
    return exact(random, turned, np.where(flipped & palindromic, 2 - own, own))


def _sequence(random, own, depth, dropout=0):
    """Each site's REF reads, ALT reads, and PL."""
    share = np.where(random.random(len(own)) < dropout, random.binomial(1, own / 2), own / 2)
    depths = random.poisson(depth, len(own))
    alt = random.binomial(depths, share + _MISREAD * (1 - 2 * share))
    chance = np.array([_MISREAD, 0.5, 1 - _MISREAD])
    costs = -10 * (np.outer(alt, np.log10(chance)) + np.outer(depths - alt, np.log10(1 - chance)))
    return depths - alt, alt, np.rint(costs - costs.min(axis=1, keepdims=True)).astype(int)


def _column(keys, ref, alt, costs):
    values = {
        "GT": GT[costs.index(0)] if ref + alt else "./.",
        "AD": f"{ref},{alt}",
        "DP": ref + alt,
        "MIN_DP": ref + alt,
        "GQ": min(sorted(costs)[1], 99),
        "PL": ",".join(map(str, costs)),
    }
    return ":".join(str(values[key]) for key in keys.split(":"))


def sequenced(random, panel, own, depth, keys="GT:AD:DP:GQ:PL", boast=1, dropout=0):
    """`boast` multiplies PL and GQ. A share `dropout` of the sites lose one haplotype."""
    ref, alt, costs = _sequence(random, own, depth, dropout)
    sites = zip(ref.tolist(), alt.tolist(), (boast * costs).tolist(), strict=True)
    return _calls(panel, [("PASS", keys, _column(keys, *site)) for site in sites])


def imputed(random, panel, own, depth):
    """As sure as the frequency and this many reads would make them."""
    chances = 10 ** (_sequence(random, own, depth)[2] / -10) * hardy_weinberg(panel.frequency).T
    chances /= chances.sum(axis=1, keepdims=True)
    values = (
        "{}:{:.2f}:{:.3f},{:.3f},{:.3f}".format(GT[row.index(max(row))], row[1] + 2 * row[2], *row)
        for row in chances.tolist()
    )
    return _calls(panel, [("PASS", "GT:DS:GP", value) for value in values])


_BLOCKS = {
    "GATK": ("<NON_REF>", "", "GT:DP:GQ:MIN_DP:PL"),
    "DeepVariant": ("<*>", "", "GT:GQ:MIN_DP:PL"),
    "bcftools": (".", ";MinDP={}", "GT:DP"),
}


def gvcf(random, panel, own, style, depth, swapped=0):
    """The reference has the panel's ALT at a share `swapped` of the sites, whatever its frequency.

    A block starts a base before its site, with a REF that says nothing of the site's.
    """
    is_swapped = random.random(len(own)) < swapped
    ref, alt = np.where(is_swapped, [panel.alt, panel.ref], [panel.ref, panel.alt])
    own_reads, alt_reads, costs = _sequence(random, np.where(is_swapped, 2 - own, own), depth)
    symbol, more, block_keys = _BLOCKS[style]
    first = random.choice(list("ACGT"), len(own))
    columns = (panel.sites.position, first, ref, alt, own_reads, alt_reads, costs)
    rows = []
    for at, before, base, other, *site in zip(*(each.tolist() for each in columns), strict=True):
        if site[2][0] == 0:
            info = f"END={at}{more.format(site[0] + site[1])}"
            value = _column(block_keys, *site).replace("./.", "0/0")
            rows.append((at - 1, before, symbol, ".", info, block_keys, value))
        else:
            alts, value = BASES[other], _column("GT:DP:GQ:PL", *site)
            if symbol != ".":
                alts, value = f"{alts},{symbol}", f"{value},999,999,999"
            rows.append((at, BASES[base], alts, ".", ".", "GT:DP:GQ:PL", value))
    return Calls(panel, rows)
