"""What to simulate: the genome's size, and each sample's person, contaminants and library."""

import re
from collections.abc import Sequence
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
    """The genome is as long as its sites need: `spacing` bases a site, on average."""

    sites: int = 4000
    x_sites: int = 4000
    spacing: int = 100
    x_spacing: int = 40
    autosomes: int = 4
    y_length: int = 30_000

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
    sex: Sex | None = None
    ancestry: str | None = None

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
    """A tumour's copies of its two haplotypes, over a 0-based, half-open stretch of an autosome."""

    contig: str
    start: int
    end: int
    copies: tuple[int, int]

    def __post_init__(self) -> None:
        if not 0 <= self.start < self.end:
            raise UsageError(f"a segment of {self.contig} must end after it starts.")
        for count in self.copies:
            _require_range("a segment's copy number", count, 0, 50)


@dataclass(frozen=True)
class Tumour:
    purity: float
    """The share of the person's cells that are tumour cells."""
    imbalanced: float = 0.5
    """The share of each autosome in allelic imbalance, where `segments` are left to chance."""
    segments: tuple[Segment, ...] | None = None

    def __post_init__(self) -> None:
        _require_range("purity", self.purity, 0, 1)
        _require_range("imbalanced", self.imbalanced, 0, 1)


@dataclass(frozen=True)
class Sample:
    name: str
    depth: float = 20
    """Mean depth on the autosomes, contaminants included."""
    sex: Sex = "female"
    ancestry: str = POPULATIONS[0]
    contaminants: tuple[Contaminant, ...] = ()
    patient: str | None = None
    """Samples of one patient have the same germline. Default: the sample's name."""
    tumour: Tumour | None = None
    ancient: bool = False
    """Short single reads, of which the person's own are deaminated."""
    damage: float = 0.3
    """In an ancient sample, the chance that a C at the very end of a read reads as T."""
    read_groups: int = 1
    libraries: int = 1
    bad_read_group: int | None = None
    """The one read group, counted from 1, that the contaminants reach. Default: all."""
    genotyped: bool = False
    """Whether the samplesheet offers the true genotypes, as if from an array."""
    plate: str | None = None
    well: str | None = None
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
    """A sample, or any other name for someone who is not sequenced; and so is `father`."""
    father: str | None = None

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


def check_cohort(samples: Sequence[Sample]) -> None:
    """Refuse samples that contradict each other."""
    if not samples:
        raise UsageError("there is no sample to simulate.")
    # Some file systems ignore case.
    seen: set[str] = set()
    first_of_person: dict[str, Sample] = {}
    names = {name for sample in samples for name in (sample.name, sample.mother, sample.father)}
    _check_parents(samples)
    for sample in samples:
        if sample.name.lower() in seen:
            raise UsageError(f"the sample {sample.name} is named twice.")
        seen.add(sample.name.lower())
        first = first_of_person.setdefault(sample.person, sample)
        if (first.sex, first.ancestry) != (sample.sex, sample.ancestry):
            raise UsageError(
                f"{first.name} and {sample.name} are one patient, but differ in sex or ancestry."
            )
        for source in (contaminant.source for contaminant in sample.contaminants):
            if source is not None and (source not in names or source == sample.name):
                raise UsageError(
                    f"the source of {sample.name}, {source!r}, is not another sample, nor a parent."
                )


def _check_parents(samples: Sequence[Sample]) -> None:
    """By the rules of a samplesheet, which this module is too light to load for everyone."""
    if not any(sample.mother or sample.father for sample in samples):
        return
    from contamkit.samplesheet import Sample as Row
    from contamkit.samplesheet.parentage import parentage_problems

    rows = [
        Row(
            sample=at.name,
            id=at.name,
            row=0,
            sex=at.sex,
            patient=at.person,
            mother=at.mother,
            father=at.father,
        )
        for at in samples
    ]
    for problem in parentage_problems(rows):
        raise UsageError(problem.message)
