"""What a samplesheet and a PED file declare of who is whose parent, and who is one person."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import product
from typing import Literal

from contamkit.contract.records import Record
from contamkit.contract.relationships import ParentRole, Relationship
from contamkit.contract.sample import Sample, pairs_of_one_patient

Expected = Literal[Relationship, "same_person"]

ROLES: tuple[ParentRole, ...] = ("mother", "father")
_MOST_SIBLINGS_PAIRED = 24
_GENERATIONS = 3
_LEAST_KINSHIP: dict[Relationship, float] = {"second_degree": 0.09, "third_degree": 0.045}


class Relative(Record):
    """A person of a PED file who is no sample, but links some."""

    name: str
    mother: str | None = None
    father: str | None = None


class Pedigree:
    """A parent's name is a sample's, or else a patient's, or else that of someone not sequenced."""

    def __init__(self, samples: Sequence[Sample], relatives: Iterable[Relative] = ()) -> None:
        self._samples = {sample.sample: sample for sample in samples}
        self._samples_of: dict[str, list[str]] = defaultdict(list)
        patients: dict[str | None, str] = {}
        self._person: dict[str | None, str] = {}
        # A person goes by the name of their first normal sample.
        for sample in sorted(samples, key=lambda each: each.tumour):
            own = patients.setdefault(sample.patient, sample.sample) if sample.patient else None
            self._person[sample.sample] = own or sample.sample
            self._samples_of[own or sample.sample].append(sample.sample)
        self._person = patients | self._person
        self.parents: dict[str, dict[ParentRole, str]] = defaultdict(dict)
        """By person."""
        rows: list[tuple[str, Sample | Relative]] = [(each.sample, each) for each in samples]
        for name, row in (*rows, *((each.name, each) for each in relatives)):
            for role in ROLES:
                if parent := getattr(row, role):
                    self.parents[self.person(name)].setdefault(role, self.person(parent))
        self.parents = dict(self.parents)

    def person(self, name: str) -> str:
        return self._person.get(name, name)

    def samples_of(self, person: str) -> list[str]:
        """The normal ones first."""
        return self._samples_of.get(person, [])

    def parents_of(self, name: str) -> dict[ParentRole, str]:
        return self.parents.get(self.person(name), {})

    def role_of(self, parent: str, child: str) -> ParentRole | None:
        roles = {person: role for role, person in self.parents_of(child).items()}
        return roles.get(self.person(parent))

    def suspects(self, name: str, sequenced: Collection[str]) -> list[str]:
        """The sample's stated source, or else a sample of each of its parents."""
        stated = self._samples[name].source if name in self._samples else None
        if stated in sequenced and stated and self.person(stated) != self.person(name):
            return [stated]
        parents = self.parents_of(name)
        owned = (self.samples_of(parents[role]) for role in ROLES if role in parents)
        firsts = (next((each for each in own if each in sequenced), None) for own in owned)
        return [each for each in firsts if each]

    def expected(self, one: str, other: str) -> Expected:
        if self.person(one) == self.person(other):
            return "same_person"
        if self.role_of(one, other) or self.role_of(other, one):
            return "parent_child"
        if len(self.parents_of(one)) == len(ROLES) and self.parents_of(one) == self.parents_of(
            other
        ):
            return "sibling"
        paths = product(self._lines(self.person(one)), self._lines(self.person(other)))
        # Wright's rule: two lines of descent that meet at their ancestor and nowhere else.
        kinship = sum(
            0.5 ** (len(first) + len(second) - 1)
            for first, second in paths
            if first[-1] == second[-1] and len({*first} & {*second}) == 1
        )
        degrees = (name for name, least in _LEAST_KINSHIP.items() if kinship > least)
        return next(degrees, "unrelated")

    def source_relationship(self, name: str, source: str) -> Relationship | None:
        """As the sample's row states it, or else the pedigree. None if neither does."""
        sample = self._samples.get(name)
        if sample and sample.source_relationship and sample.source in (None, source):
            return sample.source_relationship
        expected = self.expected(name, source)
        return None if expected in ("unrelated", "same_person") else expected

    def ancestors(self, name: str) -> set[str]:
        """As far back as relationships are expected."""
        return {line[-1] for line in self._lines(self.person(name)) if len(line) > 1}

    def _lines(self, person: str, generations: int = _GENERATIONS) -> Iterator[tuple[str, ...]]:
        yield (person,)
        for parent in self.parents.get(person, {}).values() if generations else ():
            yield from ((person, *line) for line in self._lines(parent, generations - 1))

    def pairs_of_one_patient(self) -> list[tuple[str, str]]:
        return list(pairs_of_one_patient(self._samples.values()))

    def declared_pairs(self) -> list[tuple[str, str]]:
        """The samples of one patient; of a parent or grandparent and child; and of siblings."""
        children, people = defaultdict[str, list[str]](list), set[tuple[str, str]]()
        for person in filter(self.samples_of, self.parents):
            people.update((line[-1], person) for line in self._lines(person, 2) if len(line) > 1)
            for parent in self.parents[person].values():
                people.update((each, person) for each in children[parent][-_MOST_SIBLINGS_PAIRED:])
                children[parent].append(person)
        samples = (product(*map(self.samples_of, pair)) for pair in sorted(people))
        return [*self.pairs_of_one_patient(), *((a, b) for pairs in samples for a, b in pairs)]
