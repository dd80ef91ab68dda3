"""Refinement by linkage that models the contaminants' haplotypes as well as the samples' own.

Every person, a sample or an unknown contaminant, has haplotypes that copy from the reference and
from the other samples (Li and Stephens). A sample's table links its genotype to its contaminant's.
People are updated in turn: their haplotypes are drawn, and the chance of each genotype given all
other sites is passed along their links. The genotypes' posteriors are averaged over the rounds.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers
from contamkit.stats.li_stephens import Copying, Matcher, miscopy_rate, switch_chances
from contamkit.stats.mixture import hardy_weinberg
from contamkit.threads import ordered_map
from contamkit_cleancall.mixing import NOBODY, OUTSIDER, Mixing
from contamkit_cleancall.model import chances_of

BURN_IN_ROUNDS, AVERAGED_ROUNDS = 6, 24
MOST_COPIED = 400
"""The haplotypes that one person may copy from, however many there are."""

# Both are above Li and Stephens's, for gene conversion and for errors in the reference's phase.
_EFFECTIVE_SIZE, _LEAST_MISCOPY = 40_000, 5e-4
_LEAST_LOG_RATIO = 3.0
_LEAST_PRODUCT = 1e-150


@dataclass(eq=False)
class _Person:
    """Arrays of genotypes have the shape (3, sites). A haploid person has only 0 and 2."""

    sample: int
    """For an unknown contaminant, the sample that it is in."""
    haplotypes: Bytes
    prior: Floats
    """From the other sites."""
    likelihood: Floats
    """From the reads here: the product of `alone` and the messages."""
    alone: Floats | float = 1.0
    links: dict["_Person", Floats] = field(default_factory=dict)
    """The table that is shared with each neighbour, of shape (own, neighbour's, sites)."""
    messages: dict["_Person", Floats] = field(default_factory=dict)

    def link(self, contaminant: "_Person", table: Floats) -> None:
        """Two who contaminate each other share the product of their tables."""
        table = table * self.links.get(contaminant, 1.0)
        self.links[contaminant], contaminant.links[self] = table, table.swapaxes(0, 1)

    def listen(self) -> None:
        self.likelihood = np.ones_like(self.prior) * self.alone
        for neighbour, table in self.links.items():
            # What the neighbour believes, without what it heard from this person.
            belief = neighbour.prior * neighbour.likelihood / neighbour.messages.get(self, 1.0)
            self.messages[neighbour] = (table * _normalised(belief)).sum(axis=1)
            product = _normalised(self.likelihood * self.messages[neighbour])
            self.likelihood = np.maximum(product, _LEAST_PRODUCT)

    def posterior(self) -> Floats:
        return _normalised(self.prior * self.likelihood)

    def redraw(self, copying: Copying, miscopy: float, random: np.random.Generator) -> None:
        if len(self.haplotypes) == 1:
            self.haplotypes[0], chance = copying.draw(self.likelihood[::2], miscopy, random)
            self.prior = _genotype_prior(chance, 1)
            return
        chances = []
        for side in range(2):
            given = np.where(self.haplotypes[1 - side], self.likelihood[1:], self.likelihood[:2])
            self.haplotypes[side], chance = copying.draw(given, miscopy, random)
            chances.append(chance)
        one, other = chances
        self.prior = np.stack([(1 - one) * (1 - other), one + other - 2 * one * other, one * other])
        self.haplotypes = copying.rephase(self.haplotypes, miscopy, random)


@dataclass(frozen=True, eq=False)
class _Pool:
    """What can be copied in one round. It is fixed for the round, so threads cannot change it."""

    alleles: Bytes
    owner: Integers
    """Each column's sample, or -1 for the reference."""
    matcher: Matcher
    switch: Floats
    miscopy: float


def refine(
    tables: Floats,
    frequency: Floats,
    mixing: Mixing,
    reference: Bytes,
    centimorgans: Floats,
    seed: tuple[int, ...],
    threads: int = 1,
    find_sources: bool = True,
) -> Floats:
    """The genotypes' posteriors, of shape (sites, samples, 3).

    `tables` are as `fit_sites` takes them, and `frequency` is that of ALT. `reference` has the
    shape (sites, haplotypes), and may have no haplotypes.
    """
    people = _people(tables, frequency, mixing, np.random.default_rng(seed))
    samples, families = people[: len(tables)], _families(people)
    owner = np.repeat(np.arange(-1, len(samples)), [reference.shape[1], *mixing.ploidy])
    switch = switch_chances(centimorgans, len(owner), _EFFECTIVE_SIZE)
    miscopy = max(miscopy_rate(len(owner)), _LEAST_MISCOPY)
    total = np.zeros((len(frequency), len(samples), 3), np.float32)
    for number in range(BURN_IN_ROUNDS + AVERAGED_ROUNDS):
        if find_sources and number == BURN_IN_ROUNDS - 1:
            families = _families([*samples, *_identify(people[len(samples) :], samples)])
        alleles = np.hstack([reference, np.vstack([each.haplotypes for each in samples]).T])
        pool = _Pool(alleles, owner, Matcher(alleles), switch, miscopy)
        for _ in ordered_map(partial(_update, pool, (*seed, number)), families, threads):
            pass
        if number >= BURN_IN_ROUNDS:
            for person in samples:
                total[:, person.sample] += person.posterior().T / AVERAGED_ROUNDS
    return total


def _update(pool: _Pool, seed: tuple[int, ...], family: list[_Person]) -> None:
    random = np.random.default_rng([*seed, family[0].sample])
    for person in family:
        person.listen()
        own = np.flatnonzero(pool.owner == person.sample)
        chosen = pool.matcher.nearest(person.haplotypes, MOST_COPIED, own)
        person.redraw(Copying(pool.alleles.take(chosen, 1), pool.switch), pool.miscopy, random)


def _people(
    tables: Floats, frequency: Floats, mixing: Mixing, random: np.random.Generator
) -> list[_Person]:
    """The samples' own people, then the unknown contaminants."""

    def new_person(sample: int, ploidy: int) -> _Person:
        prior = _genotype_prior(frequency, ploidy)
        haplotypes = np.zeros((ploidy, len(frequency)), np.uint8)
        return _Person(sample, haplotypes, prior, np.ones_like(prior))

    people = [new_person(*each) for each in enumerate(mixing.ploidy.tolist())]
    for sample, source in enumerate(mixing.source.tolist()):
        table = chances_of(tables[sample])
        if source == NOBODY:
            people[sample].alone = table[:, 0]
            continue
        if source == OUTSIDER:
            people.append(new_person(sample, mixing.outsider_ploidy))
        people[sample].link(people[-1 if source == OUTSIDER else source], table)
    for person in [*people[::-1], *people]:
        person.listen()
    for person in people:
        _draw_unphased(person, random)
    return people


def _families(people: list[_Person]) -> list[list[_Person]]:
    """The groups that no link joins, which can therefore be updated at once."""
    families, seen = [], set[_Person]()
    for first in people:
        if first not in seen:
            families.append([first])
            seen.add(first)
            for person in families[-1]:
                families[-1] += [each for each in person.links if each not in seen]
                seen.update(person.links)
    return families


def _identify(outsiders: list[_Person], samples: list[_Person]) -> list[_Person]:
    """Replace each outsider by the sample, if any, that foretells the stray reads better than
    copying does. Linkage lets this be told from far fewer reads. Returns those who remain."""
    posteriors = np.array([each.posterior().ravel() for each in samples], np.float32)
    remaining = []
    for outsider in outsiders:
        host = samples[outsider.sample]
        gain = outsider.likelihood / (outsider.prior * outsider.likelihood).sum(axis=0)
        closeness = posteriors @ np.log(gain).ravel().astype(np.float32)
        closeness[host.sample] = -np.inf
        source = samples[int(closeness.argmax())]
        log_ratio = np.log((source.posterior() * gain).sum(axis=0)).sum()
        if source is host or log_ratio < _LEAST_LOG_RATIO:
            remaining.append(outsider)
        else:
            del host.messages[outsider]
            host.link(source, host.links.pop(outsider))
    return remaining


def _draw_unphased(person: _Person, random: np.random.Generator) -> None:
    uniform = random.random((2, person.prior.shape[1]))
    copies = (uniform[0] > person.posterior().cumsum(axis=0)[:2]).sum(axis=0)
    person.haplotypes[0] = copies + (uniform[1] < 0.5) >= 2
    person.haplotypes[1:] = copies - person.haplotypes[0]


def _genotype_prior(frequency: Floats, ploidy: int) -> Floats:
    if ploidy == 2:
        return hardy_weinberg(frequency)
    return np.stack([1 - frequency, np.zeros_like(frequency), frequency])


def _normalised(chances: Floats) -> Floats:
    scaled: Floats = chances / chances.sum(axis=0)
    return scaled
