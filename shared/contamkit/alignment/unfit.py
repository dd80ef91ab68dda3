"""Raised where an alignment is not as its index says. `AlignmentFile.recovering` mends that."""

from contamkit.errors import InputError

_REINDEX = "Make the index again with `samtools index`."


class UnfitIndexError(InputError):
    """The index is damaged, or is that of another file."""


class NotAnIndexError(InputError):
    """The file is something else, or an index of the other format."""


class DisorderError(UnfitIndexError):
    """The reads are not sorted by position, so no index can find them."""


def unfit_index(sign: str, label: str) -> UnfitIndexError:
    return UnfitIndexError(f"does not match its index: {sign}. {_REINDEX}", label)


def disorder(label: str) -> DisorderError:
    cause = "its reads are not in order. Run `samtools sort` and `samtools index`."
    return DisorderError(cause, label)
