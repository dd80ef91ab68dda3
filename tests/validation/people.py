"""Real people of the 1000 Genomes Project, and panels that leave them out."""

import os
import tarfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from contamkit.files import vcf
from contamkit.files.vcf_genotypes import allele_matrix
from contamkit.genome.sites import Sites
from contamkit.panels import Panel, load_panel
from contamkit_prepare.simulate.genome import gamete
from tests.support.haplotypes import CHRX, HAPLOID_X_SPAN, real_people
from tests.support.mixtures import draw_evidence, write_vcf
from tests.validation.trials import contamkit

_CHR22 = Path("/usr/share/doc/qtltools/examples/examples.tar.xz")
_CHR22_PEOPLE_MIXED = 100


class MissingDataError(Exception):
    """A part cannot run on this machine. The message says what to supply."""


def data(name):
    if not os.environ.get("CONTAMKIT_TEST_DATA"):
        raise MissingDataError("set CONTAMKIT_TEST_DATA")
    return Path(os.environ["CONTAMKIT_TEST_DATA"]) / name


@dataclass(frozen=True, eq=False)
class Donors:
    """The people whose reads are mixed. None of them is in the panels of `folder`."""

    panel: Panel
    dosages: np.ndarray
    """Shape (people, sites)."""
    labels: np.ndarray
    """Each person's continent and population."""
    folder: Path
    frequencies: dict | None = None
    """By continent, among the panel's people."""
    phased: np.ndarray | None = None
    """Shape (people, 2, sites), where the phase is known."""

    def pick(self, random, *groups):
        """A different person from each continent or population named. None is anyone."""
        chosen = []
        for group in groups:
            suits = (self.labels == group).any(axis=1) | (group is None)
            chosen.append(random.choice(np.setdiff1d(np.flatnonzero(suits), chosen)))
        return self.dosages[chosen]

    def founders(self, random, *groups):
        """As `pick`, as pairs of haplotypes. Where the phase is not known, it is drawn."""
        if self.phased is not None:
            return self.phased[random.choice(len(self.phased), len(groups), replace=False)]
        dosages = self.pick(random, *groups)
        first = random.binomial(1, dosages / 2)
        return np.stack([first, dosages - first], axis=1)

    def child(self, random, mother, father):
        """With a crossover in 80 Mb, and chromosomes that assort freely."""
        morgans = self.panel.sites.position / 80e6 + 10 * self.panel.sites.contig
        return np.stack([gamete(each, morgans, random) for each in (mother, father)])

    def reads(self, random, own, others, alphas, depth):
        share = (1 - sum(alphas)) * own + np.dot(alphas, others)
        return draw_evidence(random, self.panel, share / 2, depth)

    def genotypes_file(self, folder, own):
        return write_vcf(folder / "genotypes.vcf", self.panel, {"drawn": own})


@cache
def four_continents(study, every=1):
    """14,000 SNPs across the genome, or `every` nth. Half of 1,092 people make the panels."""
    source, folder = data("genotypes/autosomes.1092.vcf.gz"), study.folder / f"continents{every}"
    folder.mkdir(exist_ok=True)
    names, panel = vcf.read_header(source).samples, load_panel(source)
    records = list(vcf.records(source))
    _, rows = Sites.from_names([fields[0] for *_, fields in records], [at for _, at, _ in records])
    alleles = np.array([allele_matrix(records[row][2], len(names)) for row in rows])
    assert len(alleles) == len(panel)
    is_usable = (alleles >= 0).all(axis=(1, 2)) & (np.arange(len(panel)) % every == 0)
    panel, dosages = panel[is_usable], alleles[is_usable].sum(axis=2).T
    table = map(str.split, data("genotypes/populations.tsv").read_text().splitlines())
    label_of = {name: groups for name, *groups in table}
    labels = np.array([label_of[name] for name in names])
    in_panel = study.random("continents").random(len(names)) < 0.5
    frequencies = {}
    for group in ("EUR", "EAS", "AFR", "pooled"):
        members = in_panel & ((labels[:, 0] == group) | (group == "pooled"))
        frequencies[group] = (dosages[members].sum(axis=0) + 0.5) / (2 * members.sum() + 1)
        write_vcf(folder / f"{group}.vcf", replace(panel, frequency=frequencies[group]))
    known = {names[at]: dosages[at] for at in np.flatnonzero(in_panel)}
    (folder / "labels").write_text("".join(f"{name}\t{label_of[name][0]}\n" for name in known))
    people = "--genotypes", write_vcf(folder / "people.vcf", panel, known)
    contamkit("panel", "build", *people, "--labels", folder / "labels", "--out", folder / "panel")
    return Donors(panel, dosages[~in_panel], labels[~in_panel], folder, frequencies)


@cache
def chromosome_22(study, sites=3000):
    """Common SNPs in 358 Europeans. 3,000 lie 12 kb apart, and so are closely linked."""
    if not _CHR22.exists():
        raise MissingDataError("install Debian's qtltools-example")
    folder = study.folder / f"chr22-{sites}"
    folder.mkdir(exist_ok=True)
    with tarfile.open(_CHR22) as archive:
        (folder / "all.vcf.gz").write_bytes(archive.extractfile("./genotypes.chr22.vcf.gz").read())
    people = real_people(folder / "all.vcf.gz")
    rows = np.arange(sites) * len(people.panel) // sites
    mixed = study.random("chr22").choice(len(people.names), _CHR22_PEOPLE_MIXED, replace=False)
    panel = people.without(mixed).panel[rows]
    write_vcf(folder / "panel.vcf", panel)
    (folder / "unique.bed").write_text("22\t0\t51304566\n")
    phased = np.array(people[mixed].haplotypes)[:, :, rows]
    labels = np.full((len(mixed), 2), "")
    return Donors(panel, phased.sum(axis=1, dtype=int), labels, folder, phased=phased)


@cache
def chromosome_x():
    """26 Britons, with 41 haplotypes."""
    return real_people(data(CHRX), *HAPLOID_X_SPAN, 0)
