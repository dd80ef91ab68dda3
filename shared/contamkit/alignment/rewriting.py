"""The temporary index or copy of an alignment that cannot be read as it is."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from contamkit.alignment.header import Header
from contamkit.files.samtools import Script, run_samtools
from contamkit.files.scratch import Scratch
from contamkit.terminal import progress

_LONGEST_IN_BAI = 500_000_000
_LONGEST_NAME = 7000
# Names that htslib could not find again in a FASTA's index.
_UNLISTABLE_NAME = re.compile(rf"[\s\ufffd]|.{{{_LONGEST_NAME + 20}}}", re.ASCII)


def index_options(contig_lengths: Mapping[str, int]) -> list[str]:
    """A .csi is sized by the header, and so refuses a read past the longest contig's end."""
    return ["-c"] if max(contig_lengths.values()) > _LONGEST_IN_BAI else []


def make_index(source: str, options: list[str], scratch: Scratch, label: str) -> str:
    with scratch.subfolder(label) as folder:
        index = str(folder / "index")
        script = [["index", *options, "-", index]]
        _run_on(source, script, folder, f"Indexing {label}", label)
        return index


def sorted_copy(
    source: str, fasta: str | None, options: list[str], scratch: Scratch, label: str
) -> tuple[str, str]:
    """A BAM and its index."""
    with scratch.subfolder(label) as folder:
        copy, index = str(folder / "sorted.bam"), str(folder / "index")
        sorting = ["--no-PG", "-m", "200M", "-l", "1", "-T", copy, "-o", copy]
        sorting += ["--reference", fasta] if fasta else []
        script = [["sort", *sorting, "-"], ["index", *options, copy, index]]
        _run_on(source, script, folder, f"Sorting {label}", label)
        return copy, index


def has_unlistable_contig(header: Header) -> bool:
    return any(map(_UNLISTABLE_NAME.search, header.contig_lengths))


def with_listable_contigs(header: Header) -> Header:
    """Each contig is named by its first word, as in a FASTA."""
    names: dict[str, str] = {}
    taken = set(header.contig_lengths)
    for number, name in enumerate(header.contig_lengths):
        short = name
        if _UNLISTABLE_NAME.search(name):
            short = "".join(name.replace("\ufffd", "_").split()[:1])[:_LONGEST_NAME]
            short = f"{short}_{number}" if short in taken or not short else short
        names[name] = short
        taken.add(short)
    text = re.sub(
        r"(?m)^(@SQ(?:\t[^\t\n]*)*?\tSN:)([^\t\r\n]*)",
        lambda line: line[1] + names.get(line[2], line[2]),
        header.text,
    )
    return Header(text, dict(zip(names.values(), header.contig_lengths.values(), strict=True)))


def reheadered_copy(source: str, header: Header, scratch: Scratch, label: str) -> str:
    with scratch.subfolder(label) as folder, (folder / "renamed.cram").open("wb") as copy:
        (folder / "header.sam").write_text(header.text, encoding="utf-8")
        script = [["reheader", "--no-PG", str(folder / "header.sam"), str(Path(source).resolve())]]
        with progress(f"Copying {label}", None):
            run_samtools([script], folder, label, stdout=copy)
        return copy.name


def _run_on(source: str, script: Script, folder: Path, description: str, label: str) -> None:
    """The source is samtools' standard input, whose offset we share: that is its progress."""
    with (
        Path(source).open("rb") as file,
        progress(description, Path(source).stat().st_size + 1) as advance,
    ):
        shown = 0

        def show() -> None:
            nonlocal shown
            done = max(os.lseek(file.fileno(), 0, os.SEEK_CUR), shown)
            advance(done - shown)
            shown = done

        run_samtools([script], folder, label, stdin=file, meanwhile=show)
