"""Human genome builds, recognised by their chromosomes' lengths."""

import re
from collections import Counter
from collections.abc import Mapping

from contamkit.genome.contigs import HUMAN_NUMBERS, canonical

GRCH37 = "GRCh37"
GRCH38 = "GRCh38"

_CHROMOSOMES = [*map(str, range(1, 23)), "X", "Y"]
# fmt: off
_LENGTHS = {
    GRCH37: [
        249250621, 243199373, 198022430, 191154276, 180915260, 171115067, 159138663, 146364022,
        141213431, 135534747, 135006516, 133851895, 115169878, 107349540, 102531392, 90354753,
        81195210, 78077248, 59128983, 63025520, 48129895, 51304566, 155270560, 59373566,
    ],
    GRCH38: [
        248956422, 242193529, 198295559, 190214555, 181538259, 170805979, 159345973, 145138636,
        138394717, 133797422, 135086622, 133275309, 114364328, 107043718, 101991189, 90338345,
        83257441, 80373285, 58617616, 64444167, 46709983, 50818468, 156040895, 57227415,
    ],
}
# fmt: on
CHROMOSOME_LENGTHS = {
    **{build: dict(zip(_CHROMOSOMES, sizes, strict=True)) for build, sizes in _LENGTHS.items()},
    # No panel is on these two; they are here so that an error can name them.
    "NCBI36": {"1": 247249719, "2": 242951149, "20": 62435964, "X": 154913754},
    "T2T-CHM13": {"1": 248387328, "2": 242696752, "20": 66210255, "X": 154259566},
}
_LETTERS_BY_LENGTH = {16_569: "MT", 16_571: "MT"} | {
    lengths[name]: name
    for lengths in CHROMOSOME_LENGTHS.values()
    for name in lengths.keys() & {*"XY"}
}
_IN_FILE_NAMES = {GRCH37: "b37|grch37|hg19", GRCH38: "b38|grch38|hg38"}


def human_letters(contig_lengths: Mapping[str, int]) -> dict[str, str]:
    """The contigs with numbers such as 23 whose lengths are those of the human X, Y or MT."""
    return {
        name: _LETTERS_BY_LENGTH[length]
        for name, length in contig_lengths.items()
        if length in _LETTERS_BY_LENGTH and canonical(name) in HUMAN_NUMBERS
    }


def with_letters(contig_lengths: Mapping[str, int]) -> Mapping[str, int]:
    """The same lengths, with X, Y and MT so named."""
    letters = human_letters(contig_lengths)
    return {letters.get(name, name): length for name, length in contig_lengths.items()}


def build_of(contig_lengths: Mapping[str, int]) -> str | None:
    """The build that these contigs belong to, or None for any other genome."""
    votes = Counter(
        build
        for name, length in with_letters(contig_lengths).items()
        for build, lengths in CHROMOSOME_LENGTHS.items()
        if lengths.get(canonical(name)) == length
    )
    return votes.most_common(1)[0][0] if votes else None


def build_in_name(file_name: str) -> str | None:
    """The build that a name such as `1000g.10k.b38.dat` states, if it states just one."""
    named = [
        build
        for build, words in _IN_FILE_NAMES.items()
        if re.search(rf"(?<![a-z0-9])({words})(?![a-z0-9])", file_name.lower())
    ]
    return named[0] if len(named) == 1 else None


_PSEUDOAUTOSOMAL = {
    GRCH37: {
        "X": [(60_000, 2_699_520), (154_931_043, 155_260_560)],
        "Y": [(10_000, 2_649_520), (59_034_049, 59_363_566)],
    },
    GRCH38: {
        "X": [(10_000, 2_781_479), (155_701_382, 156_030_895)],
        "Y": [(10_000, 2_781_479), (56_887_902, 57_217_415)],
    },
}


def pseudoautosomal(build: str | None) -> Mapping[str, list[tuple[int, int]]]:
    """The stretches that X and Y share, 0-based with the end left out; none for other genomes."""
    return _PSEUDOAUTOSOMAL.get(build or "", {})
