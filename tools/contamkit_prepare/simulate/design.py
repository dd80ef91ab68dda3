"""What to simulate: the genome's size, and each sample's person, contaminants and library."""

import re
from dataclasses import dataclass
from typing import Literal

from contamkit.errors import UsageError

Sex = Literal["female", "male"]

POPULATIONS = ("POP1", "POP2", "POP3", "POP4", "POP5")
MIN_SITE_GAP = 12
"""Sites lie at least this far apart, so that the X method's flanks hold no other site."""

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")


def _require_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise UsageError(f"{name} is {value:g}, but must be from {low:g} to {high:g}.")


def _require_name(role: str, name: str | None) -> None:
    if name is not None and not _NAME.fullmatch(name):
        raise UsageError(
            f"{role} {name!r} must start with a letter or digit, and hold only up to 100 letters,"
            " digits, dots, hyphens and underscores."
        )


def _require_person(sex: str | None, ancestry: str | None) -> None:
    if sex not in (None, "female", "male"):
        raise UsageError(f"sex is {sex!r}. Choose from: female, male.")
    if ancestry is not None and not set(ancestry.split("+")) <= set(POPULATIONS):
        raise UsageError(
            f"ancestry is {ancestry!r}. Choose from {', '.join(POPULATIONS)},"
            " or join several with + for an admixed person."
        )


@dataclass(frozen=True)
class GenomeSize:
    """The size of the simulated genome, which is as long as its sites need."""

    sites: int = 4000
    """The number of autosomal sites."""
    x_sites: int = 4000
    """The number of sites on X."""
    spacing: int = 100
    """Mean bases from one autosomal site to the next."""
    x_spacing: int = 40
    """Mean bases from one site on X to the next."""
    autosomes: int = 4
    """The number of autosomes."""
    y_length: int = 30_000
    """The length of Y."""

    def __post_init__(self) -> None:
        _require_range("the number of autosomes", self.autosomes, 1, 22)
        _require_range("the number of sites", self.sites, max(20, self.autosomes), 5e6)
        _require_range("the number of X sites", self.x_sites, 1, 5e6)
        _require_range("the spacing", self.spacing, MIN_SITE_GAP, 1e6)
        _require_range("the X spacing", self.x_spacing, MIN_SITE_GAP, 1e6)
        _require_range("the length of Y", self.y_length, 3000, 5e8)
        longest = max(self.sites * self.spacing / self.autosomes, self.x_sites * self.x_spacing)
        _require_range("a contig's length (sites times spacing)", longest, 1, 5e8)


@dataclass(frozen=True)
class Contaminant:
    """Someone else's DNA: a sample or a parent of one (`source`), or else an outsider.

    An outsider has the sex and ancestry of the sample's own person, unless they are given.
    """

    fraction: float
    """The share of autosomal reads, in the read groups that it reaches."""
    source: str | None = None
    """The name of another sample, or of a sample's parent. Default: an outsider."""
    sex: Sex | None = None
    """An outsider's sex."""
    ancestry: str | None = None
    """An outsider's population."""

    def __post_init__(self) -> None:
        _require_range("alpha", self.fraction, 0, 1)
        _require_person(self.sex, self.ancestry)
        if self.source is not None and (self.sex or self.ancestry):
            raise UsageError(
                f"the source {self.source} has its own sex and ancestry. Give those only for"
                " an outsider."
            )


@dataclass(frozen=True)
class Segment:
    """A stretch of an autosome, and a tumour's copy number there."""

    contig: str
    """The autosome's name."""
    start: int
    """The first position, counted from 0."""
    end: int
    """The position after the last."""
    copies: tuple[int, int]
    """The number of copies of each of the two haplotypes."""

    def __post_init__(self) -> None:
        if not 0 <= self.start < self.end:
            raise UsageError(f"a segment of {self.contig} must end after it starts.")
        for count in self.copies:
            _require_range("a segment's copy number", count, 0, 50)


@dataclass(frozen=True)
class Tumour:
    """A sample's tumour purity and copy-number changes."""

    purity: float
    """The share of the person's cells that are tumour cells."""
    imbalanced: float = 0.5
    """The share of each autosome in allelic imbalance, if `segments` is not given."""
    segments: tuple[Segment, ...] | None = None
    """The copy-number changes. Default: drawn at random."""

    def __post_init__(self) -> None:
        _require_range("purity", self.purity, 0, 1)
        _require_range("imbalanced", self.imbalanced, 0, 1)


@dataclass(frozen=True)
class Sample:
    """One sample to simulate: its person, its contaminants, its library and its genotypes."""

    name: str
    """Letters, digits, dots, hyphens and underscores."""
    depth: float = 20
    """Mean depth on the autosomes, contaminants included."""
    sex: Sex = "female"
    """`female` or `male`."""
    ancestry: str = POPULATIONS[0]
    """One of `POPULATIONS`, or several joined with + for an admixed person."""
    contaminants: tuple[Contaminant, ...] = ()
    """The other people whose DNA is in the sample."""
    patient: str | None = None
    """Samples of one patient have the same germline. Default: the sample's name."""
    tumour: Tumour | None = None
    """Makes the sample a tumour."""
    ancient: bool = False
    """Short single reads, of which the person's own are deaminated."""
    damage: float = 0.3
    """In an ancient sample, the chance that a C at the very end of a read reads as T."""
    read_groups: int = 1
    """The number of read groups."""
    libraries: int = 1
    """The number of libraries that the read groups belong to."""
    bad_read_group: int | None = None
    """The one read group, counted from 1, that the contaminants reach. Default: all."""
    genotyped: bool = False
    """Whether the samplesheet offers the true genotypes, as if from an array."""
    plate: str | None = None
    """The plate that the samplesheet names."""
    well: str | None = None
    """The well that the samplesheet names."""
    methylation: bool = False
    """A directional bisulfite library, contaminants included."""
    undeclared: bool = False
    """The samplesheet does not say that the sample is a tumour, or ancient."""
    aneuploidy: tuple[tuple[str, int], ...] = ()
    """Chromosomes, each with its number of copies in every cell."""
    rna: bool = False
    """Genes, and the two alleles of each, are expressed unequally."""
    monoallelic: float = 0.1
    """In RNA, the share of genes that express one allele alone."""
    amplicons: bool = False
    """Every fragment is one of a fixed set, which tile the genome."""
    pcr_duplicates: float = 0
    """The share of reads that are further copies of a molecule. None is flagged."""
    umi_length: int = 0
    """The bases in each molecule's UMI, in the tag RX."""
    ffpe: float = 0
    """The share of Cs read as T in forward reads, and of Gs as A in reverse ones."""
    oxidation: float = 0
    """The share of Gs that mate 1 reads as T, and so of Cs that mate 2 reads as A."""
    base_quality: int | None = None
    """The true quality of every base. Default: a mixture, mostly of 37."""
    quality_shift: int = 0
    """What the stated qualities are above the true ones."""
    quality_bins: tuple[int, ...] = ()
    """Each stated quality becomes the nearest of these."""
    no_qualities: bool = False
    """The reads have no base qualities."""
    matches_as_equals: bool = False
    """Bases that match the reference are written as `=`."""
    genotype_depth: float | None = None
    """The genotypes are called from this depth of other, clean reads. Default: they are right."""
    no_calls: float = 0
    """The share of genotypes that are written as 0/0 with DP 0 and GQ 0."""
    failed_filters: float = 0
    """The share of genotypes that are drawn at random, and fail FILTER."""
    strand_flips: float = 0
    """The share of genotypes that are on the other strand."""
    gvcf: bool = False
    """The genotypes are a gVCF, with reference blocks."""
    mother: str | None = None
    """Another sample, or any other name for a mother who is not sequenced."""
    father: str | None = None
    """The same for the father."""

    def __post_init__(self) -> None:
        _require_name("sample", self.name)
        for role in ("patient", "plate", "well", "mother", "father"):
            _require_name(role, getattr(self, role))
        _require_person(self.sex, self.ancestry)
        _require_range("depth", self.depth, 0, 10_000)
        _require_range("damage", self.damage, 0, 1)
        _require_range("the sum of alpha", round(self.stated_alpha, 12), 0, 1)
        _require_range("read_groups", self.read_groups, 1, 99)
        _require_range("libraries", self.libraries, 1, self.read_groups)
        if self.bad_read_group is not None:
            _require_range("bad_read_group", self.bad_read_group, 1, self.read_groups)
        self._check_library()
        self._check_aneuploidy()
        for share in ("no_calls", "failed_filters", "strand_flips"):
            _require_range(share, getattr(self, share), 0, 1)
        _require_range("genotype_depth", self.genotype_depth or 0, 0, 10_000)
        if self.gvcf and self.strand_flips:
            raise UsageError("a gVCF is on the reference's strand. Give gvcf or strand_flips.")

    def _check_library(self) -> None:
        for share in ("monoallelic", "ffpe", "oxidation"):
            _require_range(share, getattr(self, share), 0, 1)
        _require_range("pcr_duplicates", self.pcr_duplicates, 0, 0.99)
        _require_range("umi_length", self.umi_length, 0, 32)
        _require_range("quality_shift", self.quality_shift, -60, 60)
        if self.base_quality is not None:
            _require_range("base_quality", self.base_quality, 2, 60)
        for quality in self.quality_bins:
            _require_range("a quality bin", quality, 0, 93)
        if self.no_qualities and (self.quality_shift or self.quality_bins):
            raise UsageError("no_qualities leaves nothing for quality_shift or quality_bins.")
        if self.ancient and self.amplicons:
            raise UsageError("ancient DNA is too short for the amplicons. Give one of the two.")

    def _check_aneuploidy(self) -> None:
        if self.aneuploidy and self.tumour is not None:
            raise UsageError("give a tumour's chromosomes as segments, and not as aneuploidy.")
        if len(dict(self.aneuploidy)) < len(self.aneuploidy):
            raise UsageError("aneuploidy names a chromosome twice.")
        for contig, copies in self.aneuploidy:
            _require_range(f"the number of copies of {contig}", copies, 0, 50)

    @property
    def has_own_calls(self) -> bool:
        """Whether its genotypes are a file of its own, and not the cohort's true ones."""
        faults = self.no_calls, self.failed_filters, self.strand_flips, self.gvcf
        return any(faults) or self.genotype_depth is not None

    @property
    def person(self) -> str:
        return self.patient or self.name

    @property
    def stated_alpha(self) -> float:
        return sum(contaminant.fraction for contaminant in self.contaminants)
