"""Our evidence file: a zip of one JSON header and raw little-endian arrays. See docs/outputs.md.

Sites are stored in chunks, so that reading a region costs no more than the region.
"""

import errno
import json
import lzma
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import deflate
import numpy as np

from contamkit import __version__
from contamkit.arrays import Integers, offsets_of
from contamkit.contract.reading import Reading
from contamkit.errors import InputError
from contamkit.evidence import HIGHEST_QUALITY, OBSERVATION, Evidence, ReadGroup
from contamkit.evidence.duplication import Duplication
from contamkit.evidence.region_counts import RegionCounts
from contamkit.genome.contigs import canonical, counterparts, lettered
from contamkit.genome.sites import Sites

FORMAT = "contamkit-evidence"
FORMAT_VERSION = 1
_HEADER = "header.json"
_SITES_A_CHUNK = 4096
_SITE_BYTES = 16
_MOST_DEFLATION = 1032
_LOCAL_HEADER = struct.Struct("<26xHH")  # ends with the lengths of the name and the extra field


def write_evidence(evidence: Evidence, path: str | Path) -> None:
    """Write to `path`, which callers stage with `Outputs`."""
    chunks = [
        (name, evidence.run(start, min(start + _SITES_A_CHUNK, part.stop)))
        for name, part in evidence.sites.by_contig()
        for start in range(part.start, part.stop, _SITES_A_CHUNK)
    ]
    header = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "written_by": __version__,
        "sample": evidence.sample,
        "read_groups": [asdict(group) for group in evidence.read_groups],
        "contig_lengths": dict(evidence.contig_lengths),
        "min_mapq": evidence.min_mapq,
        "min_baseq": evidence.min_baseq,
        "depth_cap": evidence.depth_cap,
        "has_qualities": evidence.has_qualities,
        "region_counts": evidence.region_counts and evidence.region_counts.to_json(),
        "duplication": [asdict(each) for each in evidence.duplication],
        # Absent unless they apply, so that the same reads make the same file from BAM and CRAM.
        **({"reading": evidence.reading.model_dump()} if evidence.reading else {}),
        **({"lacked_reference": True} if evidence.lacked_reference else {}),
        **({"from_calls": evidence.from_calls} if evidence.from_calls else {}),
        **({"name_in_reads": evidence.name_in_reads} if evidence.name_in_reads else {}),
        "chunks": [
            {
                "contig": name,
                "first": int(chunk.sites.position[0]),
                "last": int(chunk.sites.position[-1]),
                "sites": len(chunk.sites),
            }
            for name, chunk in chunks
        ],
    }
    with zipfile.ZipFile(path, "w") as archive:
        _add(archive, _HEADER, json.dumps(header).encode())
        for number, (_, chunk) in enumerate(chunks):
            steps = np.diff(chunk.sites.position, prepend=0)
            table = np.concatenate([steps, chunk.depth]).astype("<i8")
            # Each field in a run of its own packs far better than whole records do.
            planes = chunk.observations.view(np.uint8).reshape(-1, OBSERVATION.itemsize).T
            _add(archive, f"chunks/{number}", table.tobytes() + planes.tobytes())


def _add(archive: zipfile.ZipFile, name: str, content: bytes) -> None:
    # ZipInfo's default date is fixed, so the same evidence gives the same bytes.
    archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=3)


@contextmanager
def _opened(path: str | Path) -> Iterator[tuple[zipfile.ZipFile, dict[str, Any]]]:
    try:
        with zipfile.ZipFile(path) as archive:
            _check_sizes(archive, Path(path).stat().st_size)
            header = json.loads(archive.read(_HEADER)) if _HEADER in archive.namelist() else {}
            if header.get("format") != FORMAT:
                raise InputError("is a zip file, but not a contamkit evidence file.", path)
            if header["format_version"] != FORMAT_VERSION:
                cause = f"has evidence format {header['format_version']}, from a later release."
                raise InputError(f"{cause} Upgrade contamkit.", path)
            yield archive, header
    except (
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
        deflate.DeflateError,
        struct.error,
        EOFError,
        OSError,
        RuntimeError,
        LookupError,
        AttributeError,
        TypeError,
        ValueError,
    ) as error:
        # Damage can send a seek before the file's start. Any other errno is the system's.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        cause = f"is a truncated or damaged evidence file ({error}). Run `contamkit pileup` again."
        raise InputError(cause, path) from error


def _check_sizes(archive: zipfile.ZipFile, file_size: int) -> None:
    """A zip's directory has no checksum, and memory is set aside by what it says."""
    for member in archive.infolist():
        if member.compress_size > file_size or member.file_size > _MOST_DEFLATION * file_size:
            raise ValueError(f"the size of {member.filename} is out of range")


def read_evidence(path: str | Path, within: Sites | None = None) -> Evidence:
    """Read an evidence file that `contamkit pileup` wrote.

    Args:
        path: The evidence file.
        within: Read only the parts of the file that hold these sites, such as a panel's `sites`.
            Other sites may be returned too. Default: the whole file.

    Returns:
        The evidence: the bases at each site, with their qualities and read groups.

    Examples:
        >>> from contamkit.pileups.evidence_file import read_evidence
        >>> evidence = read_evidence("samples/normal/normal.evidence")
        >>> evidence.sample, evidence.depth.shape == (len(evidence.sites),)
        ('normal', True)
    """
    with _opened(path) as (archive, header):
        chunks = [
            (chunk["contig"], chunk["sites"], f"chunks/{number}")
            for number, chunk in _chunks_within(header, within)
        ]
        sizes = [archive.getinfo(name).file_size - _SITE_BYTES * n for _, n, name in chunks]
        records = np.empty((sum(sizes) // OBSERVATION.itemsize, OBSERVATION.itemsize), np.uint8)
        tables, filled = [np.zeros((2, 0), np.int64)], 0
        for _, count, name in chunks:
            content = _inflate(archive, name)
            steps, depth = np.frombuffer(content, "<i8", 2 * count).reshape(2, count)
            planes = np.frombuffer(content, np.uint8, offset=_SITE_BYTES * count)
            if steps.min() < 1 or depth.min() < 0:
                raise ValueError("its sites are out of order")
            total = int(depth.sum())
            for field, plane in enumerate(planes.reshape(OBSERVATION.itemsize, total)):
                records[filled : filled + total, field] = plane
            tables.append(np.stack([np.cumsum(steps), depth]))
            filled += total
        position, depth = np.hstack(tables)
        contig = np.repeat(np.arange(len(chunks)), np.array([n for _, n, _ in chunks], int))
        sites, rows = Sites.from_rows([name for name, _, _ in chunks], contig, position)
        if not np.array_equal(rows, np.arange(len(position))):
            raise ValueError("its sites are out of order")
        counts = header["region_counts"]
        evidence = Evidence(
            header["sample"],
            sites,
            offsets_of(depth),
            records.reshape(-1).view(OBSERVATION),
            read_groups=tuple(ReadGroup(**group) for group in header["read_groups"]),
            contig_lengths=header["contig_lengths"],
            min_mapq=header["min_mapq"],
            min_baseq=header["min_baseq"],
            depth_cap=header["depth_cap"],
            has_qualities=header["has_qualities"],
            region_counts=RegionCounts.from_json(counts) if counts else None,
            duplication=tuple(map(Duplication.from_json, header.get("duplication", ()))),
            reading=Reading(**header["reading"]) if "reading" in header else None,
            lacked_reference=bool(header.get("lacked_reference")),
            from_calls=header.get("from_calls"),
            name_in_reads=header.get("name_in_reads"),
        )
        _check_ranges(evidence)
        return evidence


def _inflate(archive: zipfile.ZipFile, name: str) -> bytes | bytearray:
    """`archive.read`, through libdeflate, which is several times faster."""
    member = archive.getinfo(name)
    if member.compress_type != zipfile.ZIP_DEFLATED or archive.fp is None:
        return archive.read(name)
    archive.fp.seek(member.header_offset)
    archive.fp.read(sum(_LOCAL_HEADER.unpack(archive.fp.read(_LOCAL_HEADER.size))))
    content = deflate.deflate_decompress(archive.fp.read(member.compress_size), member.file_size)
    if len(content) != member.file_size or deflate.crc32(content) != member.CRC:
        raise ValueError(f"{name} fails its checksum")
    return content


def _check_ranges(evidence: Evidence) -> None:
    limits = {"base": 3, "quality": HIGHEST_QUALITY, "read_group": len(evidence.read_groups) - 1}
    for name, limit in limits.items():
        if evidence.observations[name].max(initial=0) > limit:
            raise ValueError(f"a {name} is out of range")


def _chunks_within(
    header: dict[str, Any], within: Sites | None
) -> Iterator[tuple[int, dict[str, Any]]]:
    chunks = header["chunks"]
    if within is None:
        yield from enumerate(chunks)
        return
    stored = list(dict.fromkeys(chunk["contig"] for chunk in chunks))
    # The genome's other contigs show whether 23 is an autosome.
    genome = header["contig_lengths"]
    if "23" in map(canonical, genome) and not lettered(genome, ["X"]):
        stored += genome
    names, wanted = counterparts(within.contigs, stored), dict[str, Integers]()
    for name, part in within.by_contig():
        if other := names.get(name):
            own = within.position[part]
            wanted[other] = np.union1d(wanted[other], own) if other in wanted else own
    for number, chunk in enumerate(chunks):
        positions = wanted.get(chunk["contig"])
        if positions is not None:
            start, stop = np.searchsorted(positions, [chunk["first"], chunk["last"] + 1])
            if stop > start:
                yield number, chunk
