"""The cohort's people, each with their parents."""

from collections.abc import Sequence
from graphlib import TopologicalSorter

from contamkit_prepare.simulate.design import Sample, Sex
from contamkit_prepare.simulate.genome import Person


def people_of(samples: Sequence[Sample]) -> dict[str, Person]:
    """By sample, and by name for the parents who are none. Those have a child's ancestry."""
    person_of = {sample.name: sample.person for sample in samples}
    traits = {sample.person: (sample.sex, sample.ancestry) for sample in samples}
    parents: dict[str, list[str | None]] = {}
    for sample in samples:
        known = parents.setdefault(sample.person, [None, None])
        sexes: tuple[Sex, Sex] = "female", "male"
        for place, name in enumerate((sample.mother, sample.father)):
            if name is not None:
                known[place] = parent = person_of.setdefault(name, name)
                traits.setdefault(parent, (sexes[place], sample.ancestry))
    people: dict[str | None, Person] = {}
    lines = {child: filter(None, each) for child, each in parents.items()}
    for name in TopologicalSorter(
        {child: list(each) for child, each in lines.items()}
    ).static_order():
        mother, father = map(people.get, parents.get(name, (None, None)))
        people[name] = Person(name, *traits[name], mother, father)
    return {name: people[person] for name, person in person_of.items()}
