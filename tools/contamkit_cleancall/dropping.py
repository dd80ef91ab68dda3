"""A piece without the samples that another piece found unreadable."""

from collections.abc import Collection, Mapping, Sequence

from contamkit.contract.warning_codes import WarningCode
from contamkit.genome.contigs import canonical
from contamkit_cleancall.result import SampleCalls

_INFO, _FIRST_SAMPLE = 7, 9


def columns_of(samples: Sequence[SampleCalls], names: Collection[str]) -> list[int]:
    return [at for at, each in enumerate(samples) if each.sample in names]


def calls_without(calls: SampleCalls, names: Collection[str]) -> SampleCalls:
    """A source that is left out becomes unknown."""
    if calls.source is not None and calls.source not in names:
        return calls
    flags = tuple(flag for flag in calls.flags if flag != WarningCode.SOURCE_FOUND)
    return calls.model_copy(update={"source": None, "flags": flags})


def header_without(header: bytes, columns: Sequence[int]) -> bytes:
    """The header ends with a ##SAMPLE line for each column, and then #CHROM."""
    *lines, last, _ = header.split(b"\n")
    names = last.split(b"\t")
    for column in reversed(columns):
        del lines[column - (len(names) - _FIRST_SAMPLE)]
        del names[_FIRST_SAMPLE + column]
    return b"\n".join([*lines, b"\t".join(names), b""])


def record_without(line: bytes, columns: Sequence[int], contigs: Mapping[str, str]) -> bytes:
    """AC, AN, DP and NS count the samples that remain. `contigs` has each one's spelling, which
    may have been that of a sample that is left out."""
    fields = line.decode().rstrip("\n").split("\t")
    info = dict(entry.partition("=")[::2] for entry in fields[_INFO].split(";"))
    alts = [int(count) for count in info["AC"].split(",")]
    copies, bases, covered = [int(info["AN"]) - sum(alts), *alts], int(info["DP"]), int(info["NS"])
    for column in reversed(columns):
        genotype, depth, _ = fields.pop(_FIRST_SAMPLE + column).split(":", 2)
        for allele in genotype.split("/"):
            if allele != ".":
                copies[int(allele)] -= 1
        bases, covered = bases - int(depth), covered - (depth != "0")
    info |= {"AC": ",".join(map(str, copies[1:])), "AN": str(sum(copies))}
    info |= {"DP": str(bases), "NS": str(covered)}
    fields[0] = contigs[canonical(fields[0])]
    fields[_INFO] = ";".join(f"{key}={value}" if value else key for key, value in info.items())
    return "\t".join(fields).encode() + b"\n"
