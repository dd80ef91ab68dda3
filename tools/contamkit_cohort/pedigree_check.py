"""Where the reads contradict the declared parents."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from contamkit.contract.pedigree import Pedigree
from contamkit.samplesheet.parentage import SEX_OF_ROLE
from contamkit_cohort.sample_results import SEX_OF, SampleResults

PEDIGREE_MISMATCH = "pedigree_mismatch"


def pedigree_mismatches(
    cohort: Mapping[str, SampleResults], pedigree: Pedigree
) -> dict[str, list[str]]:
    """For the samples of the child and of the parent alike, what is wrong."""
    notes = defaultdict(list)
    for child in cohort.values():
        for parent, note in _of_child(child, cohort, pedigree):
            notes[child.sample].append(note)
            notes[parent].append(note)
    return notes


def _of_child(
    child: SampleResults, cohort: Mapping[str, SampleResults], pedigree: Pedigree
) -> Iterator[tuple[str, str]]:
    for pair in child.pairs:
        if pair.sample_b == child.sample and pair.parent_role and pair.is_contradicted:
            found = pair.relationship.replace("_", " ").replace("unknown", "no such pair")
            cause = f"{pair.sample_a} is declared the {pair.parent_role} of {child.sample}"
            yield pair.sample_a, f"{cause}, but their reads say: {found}."
    for role, person in pedigree.parents_of(child.sample).items():
        for name in pedigree.samples_of(person):
            karyotype = cohort[name].own_karyotype()
            if SEX_OF.get(karyotype, SEX_OF_ROLE[role]) != SEX_OF_ROLE[role]:
                cause = f"{name} is declared the {role} of {child.sample}, but looks {karyotype}."
                yield name, f"{cause} The mother and the father may be exchanged."
