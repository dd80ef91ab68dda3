"""What no pedigree can hold."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter

from contamkit.contract.pedigree import ROLES, Pedigree
from contamkit.contract.relationships import ParentRole
from contamkit.contract.sample import Sample, Sex
from contamkit.files.delimited import heading_key
from contamkit.samplesheet.problems import Problem

SEX_OF_ROLE: dict[ParentRole, Sex] = {"mother": "female", "father": "male"}
_MOST_NAMED = 8


def parentage_problems(samples: Sequence[Sample]) -> Iterator[Problem]:
    if not any(sample.mother or sample.father for sample in samples):
        return
    pedigree, rows = Pedigree(samples), {sample.sample: sample.row for sample in samples}
    for name, message in pedigree_faults(pedigree, samples, {}):
        yield Problem(row=rows[name], message=message)


def pedigree_faults(
    pedigree: Pedigree, samples: Sequence[Sample], sexes: Mapping[str, Sex]
) -> Iterator[tuple[str, str]]:
    """Each with the child whose row shows it. `sexes` are of those who are no sample."""
    sexes = {**sexes, **{pedigree.person(each.sample): each.sex for each in samples if each.sex}}
    for sample in samples:
        for role in ROLES:
            named, first = getattr(sample, role), pedigree.parents_of(sample.sample).get(role)
            if named and pedigree.person(named) != first:
                cause = f"the {role} of {sample.sample!r} is {named!r}, but {first!r} in another"
                yield sample.sample, f"{cause} sample of that patient. Make them agree."
    roles: dict[str, tuple[ParentRole, str]] = {}
    for child, parents in pedigree.parents.items():
        for role, parent in parents.items():
            other_role, other_child = roles.setdefault(parent, (role, child))
            if (sex := sexes.get(parent)) not in (None, SEX_OF_ROLE[role]):
                remedy = "Correct the sex, or see whether mother and father are exchanged."
                yield child, f"the {role} of {child!r}, {parent!r}, is {sex}. {remedy}"
            elif other_role != role and sex is None:
                cause = f"{parent!r} is the {role} of {child!r}, and the {other_role}"
                yield child, f"{cause} of {other_child!r}. Correct one."
    try:
        TopologicalSorter({c: each.values() for c, each in pedigree.parents.items()}).prepare()
    except CycleError as error:
        loop: list[str] = error.args[1]
        chain = ", who is a parent of ".join(map(repr, loop[1:_MOST_NAMED]))
        cause = f"{loop[0]!r} is their own ancestor, as a parent of {chain}."
        yield loop[0], f"the pedigree has a loop: {cause} Correct one of the parents."


def near_namesakes(samples: Sequence[Sample]) -> Iterator[str]:
    """A warning for each parent who is no sample, but is named nearly as one."""
    parents = {name for sample in samples for name in (sample.mother, sample.father) if name}
    names = {
        name for sample in samples if parents for name in (sample.sample, sample.patient) if name
    }
    spelt = {heading_key(name): name for name in sorted(names)}
    for parent in sorted(parents - names):
        if near := spelt.get(heading_key(parent)):
            yield f"the parent {parent!r} counts as not sequenced. Is it {near!r}?"
