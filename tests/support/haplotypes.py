"""Cohorts with real linkage: people taken out of a phased VCF, and reads drawn from them."""

from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import BASES
from contamkit.panels import Panel
from contamkit.panels.haplotypes import Haplotypes, read_haplotypes
from contamkit.pileups.evidence_file import write_evidence
from tests.support.mixtures import draw_evidence, write_vcf

CHR20 = "genotypes/chr20-1-4Mb.300.phased.vcf.gz"
CHR20_MAP = "genotypes/chr20.b37.gmap.gz"
CHRX = "genotypes/chrX.26.phased.vcf.gz"
HAPLOID_X_SPAN = (5_000_001, 154_900_001)


@dataclass(frozen=True)
class People:
    panel: Panel
    names: tuple[str, ...]
    haplotypes: list
    """For each person, an array of shape (1 or 2, sites) that is 1 for ALT."""

    def __getitem__(self, chosen):
        """Some of the people, with the frequencies that they alone give."""
        haplotypes = [self.haplotypes[at] for at in chosen]
        panel = replace(self.panel, frequency=np.vstack(haplotypes).mean(axis=0))
        return People(panel, tuple(self.names[at] for at in chosen), haplotypes)

    def without(self, chosen):
        return self[[at for at in range(len(self.names)) if at not in set(chosen)]]

    def alt_share(self, person):
        return self.haplotypes[person].mean(axis=0)

    def genotypes(self):
        """Shape (people, sites). A haploid ALT counts twice."""
        return np.array([2 * self.alt_share(at) for at in range(len(self.names))]).astype(int)

    def as_reference(self):
        """As `read_haplotypes` would give them, without a file."""
        alleles = np.zeros((len(self.panel), len(self.names), 2), np.uint8)
        called = np.zeros_like(alleles)
        for at, own in enumerate(self.haplotypes):
            alleles[:, at, : len(own)], called[:, at, : len(own)] = own.T, 1
        bits = (np.packbits(each.reshape(len(each), -1), axis=1) for each in (alleles, called))
        return Haplotypes(self.panel, self.names, *bits)

    def write_vcf(self, path):
        columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
        lines = ["##fileformat=VCFv4.2", "\t".join([*columns, *self.names])]
        marks = np.frombuffer(
            "".join("0|0\t"[-2 * len(own) :] for own in self.haplotypes).encode(), "B"
        )
        cells = np.tile(marks, (len(self.panel), 1))
        cells[:, ::2] += np.vstack(self.haplotypes).T
        panel = self.panel
        for site, contig in enumerate(panel.sites.contig_names()):
            alleles = f"{BASES[panel.ref[site]]}\t{BASES[panel.alt[site]]}"
            calls = cells[site, :-1].tobytes().decode()
            lines.append(
                f"{contig}\t{panel.sites.position[site]}\t.\t{alleles}\t.\t.\t.\tGT\t{calls}"
            )
        path.write_text("\n".join(lines) + "\n")
        return path


def real_people(path, start=1, end=10**9, min_frequency=0.05):
    """Everyone in a phased VCF, at its SNPs in a span where nobody's ploidy changes."""
    found = read_haplotypes(path)
    position, frequency = found.panel.sites.position, found.panel.frequency
    is_common = np.minimum(frequency, 1 - frequency) >= min_frequency
    rows = np.flatnonzero((position >= start) & (position <= end) & is_common)
    owner, alleles = np.flatnonzero(found.called(rows)) // 2, found.alleles(rows).T
    haplotypes = [alleles[owner == person] for person in range(len(found.people))]
    return People(found.panel[rows], found.people, haplotypes)


@dataclass(frozen=True)
class LinkedCohort:
    sheet: object
    truth: object
    """A VCF of the samples' own genotypes."""
    haplotypes: object
    """A phased VCF of everyone who gave no read."""
    panel: object
    """The sites, with the frequencies of those people."""


def write_linked_cohort(
    folder, people, random, alphas, depth, *, sources="outsiders", qualities=(20, 30, 37)
):
    """An evidence file for each of `alphas`, and a sheet that states them.

    The contaminants are "outsiders", who are nowhere else, or "partners": the samples in mutual
    pairs, which the sheet then names as sources.
    """
    count = len(alphas)
    drawn = random.permutation(len(people.names)).tolist()
    own = drawn[:count]
    others = (
        drawn[count : 2 * count] if sources == "outsiders" else [own[at ^ 1] for at in range(count)]
    )
    rest = people.without([*own, *others])
    folder.mkdir(parents=True, exist_ok=True)
    rows = ["sample,pileup,alpha,source"]
    for person, other, alpha in zip(own, others, alphas, strict=True):
        name = people.names[person]
        share = (1 - alpha) * people.alt_share(person) + alpha * people.alt_share(other)
        evidence = draw_evidence(random, people.panel, share, depth, qualities, name)
        write_evidence(evidence, folder / f"{name}.evidence")
        source = people.names[other] if sources == "partners" else ""
        rows.append(f"{name},{name}.evidence,{alpha},{source}")
    (folder / "sheet.csv").write_text("\n".join(rows) + "\n")
    return LinkedCohort(
        folder / "sheet.csv",
        people[own].write_vcf(folder / "truth.vcf"),
        rest.write_vcf(folder / "haplotypes.vcf"),
        write_vcf(folder / "panel.vcf", rest.panel),
    )
