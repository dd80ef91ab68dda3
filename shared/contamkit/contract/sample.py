"""A sample, as the samplesheet gives it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Literal

from contamkit.contract.records import Record
from contamkit.contract.relationships import Relationship

Sex = Literal["female", "male"]


class Lane(Record):
    lane: str
    row: int
    bam: str


class Sample(Record):
    """One row of the sheet, or its lanes' rows. Paths are as written, so relative to the sheet."""

    sample: str
    id: str
    """The sample's name in folders and file names."""
    row: int
    bam: str | None = None
    """A BAM or a CRAM."""
    index: str | None = None
    lanes: tuple[Lane, ...] = ()
    """In place of `bam`, for a sample of several rows."""
    pileup: str | None = None
    genotypes: str | None = None
    sex: Sex | None = None
    patient: str | None = None
    tumour: bool = False
    ancient: bool = False
    alpha: float | None = None
    source: str | None = None
    plate: str | None = None
    well: str | None = None
    mother: str | None = None
    """A sample, a patient, or someone who was not sequenced; and so is `father`."""
    father: str | None = None
    source_relationship: Relationship | None = None
    vcf: str | None = None
    """Only for a sample without reads."""

    @property
    def has_alignment(self) -> bool:
        return bool(self.bam or self.lanes)


class PairedSample(Sample):
    normal: str | None = None
    """For a tumour without genotypes, the id of the first normal sample of its patient."""
    is_matched_normal: bool = False
    """Whether it is some tumour's `normal`."""
    is_in_family: bool = False
    """Whether it has a declared parent, or is one."""


def pairs_of_one_patient(samples: Iterable[Sample]) -> Iterator[tuple[str, str]]:
    by_patient = defaultdict(list)
    for sample in samples:
        if sample.patient:
            by_patient[sample.patient].append(sample.sample)
    for names in by_patient.values():
        yield from combinations(names, 2)
