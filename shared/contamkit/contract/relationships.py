"""How two people can be related, and the alleles that they then share by descent."""

import re
from typing import Literal

Relationship = Literal["unrelated", "third_degree", "second_degree", "sibling", "parent_child"]
PairRelationship = Literal[Relationship, "first_degree", "same_person", "unknown"]
"""`first_degree` is a parent or a sibling, and `unknown` is for too few reads."""
ParentRole = Literal["mother", "father"]

IbdSharing = tuple[float, float, float]
"""The chances of sharing 0, 1 and 2 alleles at a site."""

# None is taken as certain, so that a few mismapped sites cannot outvote the rest.
SHARING: dict[Relationship, IbdSharing] = {
    "unrelated": (1.0, 0.0, 0.0),
    "third_degree": (0.75, 0.25, 0.0),
    "second_degree": (0.5, 0.5, 0.0),
    "sibling": (0.25, 0.5, 0.25),
    "parent_child": (0.002, 0.998, 0.0),
}
IDENTICAL: IbdSharing = (0.002, 0.0, 0.998)
FIRST_DEGREE: tuple[Relationship, ...] = ("parent_child", "sibling")

_EVERYDAY_WORDS: dict[Relationship, str] = {
    "unrelated": "stranger",
    "third_degree": "cousin",
    "second_degree": "half_sibling grandparent grandchild aunt uncle niece nephew",
    "sibling": "brother sister full_sibling",
    "parent_child": "parent mother father child son daughter",
}
_MEANING = {
    word: name for name, words in _EVERYDAY_WORDS.items() for word in [name, *words.split()]
}


def relationship_named(word: str) -> Relationship:
    """Raises KeyError for a word that names none.

    >>> relationship_named("Mother"), relationship_named("second-degree")
    ('parent_child', 'second_degree')
    """
    return _MEANING[re.sub(r"[\s-]+", "_", word.strip().casefold())]


def kinship_of(sharing: IbdSharing) -> float:
    """The chance that an allele drawn from each of the two is the same by descent."""
    return sharing[1] / 4 + sharing[2] / 2
