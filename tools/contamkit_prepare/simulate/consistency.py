"""Checks that a design's samples agree with each other."""

from collections.abc import Sequence

from contamkit.errors import UsageError
from contamkit_prepare.simulate.design import Sample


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
