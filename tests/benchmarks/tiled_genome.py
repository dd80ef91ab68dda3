"""A genome-sized CRAM, laid from copies of one simulated stretch.

The containers are copied with a new contig and start, which takes seconds. Each marker of the
stretch is in the panel at one copy alone, so no two markers share their reads.
"""

import gzip
import zlib
from contextlib import closing
from dataclasses import replace

import numpy as np
import pysam

from contamkit.alignment.cram_containers import Containers
from contamkit.alignment.cram_excerpts import CramFrame
from contamkit.alignment.raw import RawFile
from contamkit.genome.sites import Sites
from contamkit.panels import load_panel
from contamkit_prepare.simulate import Contaminant, GenomeSize, Sample, simulate_cohort
from tests.benchmarks.alignments import MARKERS, samtools
from tests.benchmarks.measure import inputs
from tests.support.mixtures import write_vcf

TILE = 63_000_000
COPIES = (4, 4, 3, 3, 3, 3, *9 * [2], *7 * [1])
TILES = {**{f"chr{number}": count for number, count in enumerate(COPIES, 1)}, "chrX": 2}
_X_MARKERS, _UNIQUE_RUN, _LINE = 58_000, 5000, 60


def tile(folder, alpha, length):
    sample = Sample("s", 30, contaminants=(Contaminant(alpha),) if alpha else ())
    sites = MARKERS * length // TILE
    size = GenomeSize(sites, 10, spacing=length // sites, autosomes=1)
    cohort = simulate_cohort([sample], folder, size=size)
    to_cram = "-O", "cram,version=3.0,multi_seq_per_slice=0", "-T", cohort.reference
    samtools("view", "-@2", *to_cram, "-o", folder / "tile.cram", cohort.bam("s"), "chr1")
    samtools("index", folder / "tile.cram")
    cohort.bam("s").unlink()


def reference(folder, length):
    """The FASTA, the panels and the unique regions, which the samples share."""
    source, random = inputs(tile, 0, length), np.random.default_rng(1)
    with pysam.FastaFile(str(source / "reference.fa")) as fasta:
        letters = fasta.fetch("chr1")
    with (folder / "reference.fa").open("w") as fasta, (folder / "unique.bed").open("w") as bed:
        for name, count in TILES.items():
            whole = letters * count
            fasta.write(f">{name}\n")
            fasta.writelines(f"{whole[at : at + _LINE]}\n" for at in range(0, len(whole), _LINE))
            runs = range(0, len(whole) - _UNIQUE_RUN, _UNIQUE_RUN)
            bed.writelines(f"{name}\t{at}\t{at + _UNIQUE_RUN - 300}\n" for at in runs)
    pysam.faidx(str(folder / "reference.fa"))
    panel = load_panel(source / "panel")

    def scattered(names, rows):
        places = [(name, copy) for name in names for copy in range(TILES[name])]
        contig, copy = zip(
            *(places[at] for at in random.integers(0, len(places), len(rows))), strict=True
        )
        sites, order = Sites.from_names(
            contig, panel.sites.position[rows] + np.array(copy) * len(letters)
        )
        return sites, rows[order]

    sites, rows = scattered(list(TILES)[:-1], np.arange(len(panel)))
    for suffix in ("UD", "mu", "bed", "V"):
        lines = (source / f"panel.{suffix}").read_text().splitlines()
        lines = lines if suffix == "V" else [lines[row] for row in rows]
        if suffix == "bed":
            places = zip(sites.contig_names(), sites.position.tolist(), lines, strict=True)
            lines = [
                "\t".join([name, f"{at - 1}\t{at}", *line.split()[3:]]) for name, at, line in places
            ]
        (folder / f"panel.{suffix}").write_text("\n".join(lines) + "\n")
    sites, rows = scattered(["chrX"], np.arange(len(panel) * _X_MARKERS // MARKERS))
    write_vcf(folder / "x_panel.vcf", replace(panel[rows], sites=sites))


def sample(folder, alpha, length, contigs):
    """reads.cram, with reads on the first so many contigs."""
    source, fasta = inputs(tile, alpha, length) / "tile.cram", inputs(reference, length)
    with pysam.AlignmentFile(source) as old:
        header, size = old.header.to_dict(), old.lengths[0]
    header["SQ"] = [{"SN": name, "LN": count * size} for name, count in TILES.items()]
    path, fasta = folder / "reads.cram", str(fasta / "reference.fa")
    settings = {"reference_filename": fasta, "format_options": [b"version=3.0"]}
    pysam.AlignmentFile(path, "wc", header=header, **settings).close()
    with closing(RawFile(str(path))) as raw:
        frame = CramFrame.of(raw)
    containers, rows = list(_containers_of(source)), []
    with path.open("wb") as cram:
        cram.write(frame.head)
        for contig, count in enumerate(list(TILES.values())[:contigs]):
            for shift in range(0, count * size, size):
                for old, content in containers:
                    start, offset = old.start + shift, cram.tell()
                    header, body = _moved(old, content, contig, start)
                    cram.writelines([header, body])
                    row = contig, start, old.span, offset, old.slices[0], len(body) - old.slices[0]
                    rows.append("\t".join(map(str, row)) + "\n")
        cram.write(frame.end)
    (folder / "reads.cram.crai").write_bytes(gzip.compress("".join(rows).encode()))


def _containers_of(path):
    with closing(RawFile(str(path))) as raw:
        containers = Containers(raw)
        offset = containers.first_offset()
        while found := containers.with_reads(offset):
            yield found, raw.read_at(found.offset, found.next_offset - found.offset)
            offset = found.next_offset


def _itf8(value):
    more = max(value.bit_length() - 1, 0) // 7
    return (value | (0xFF00 >> more & 0xFF) << 8 * more).to_bytes(more + 1)


def _checked(content):
    return content + zlib.crc32(content).to_bytes(4, "little")


def _moved(old, content, contig, start):
    """A container of one slice, whose reads' positions are stored as steps from its start."""
    place, new_place = (b"".join(map(_itf8, each)) for each in ((0, old.start), (contig, start)))
    header, body = content[: old.body - old.offset], content[old.body - old.offset :]
    (at,) = old.slices
    size = body[at + 3] if body[at + 3] < 0x80 else int.from_bytes(body[at + 3 : at + 5]) & 0x3FFF
    first = at + 3 + 2 * len(_itf8(size))
    fields = new_place + body[first + len(place) : first + size]
    block = _checked(body[at : at + 3] + 2 * _itf8(len(fields)) + fields)
    body = body[:at] + block + body[first + size + 4 :]
    return _checked(len(body).to_bytes(4, "little") + new_place + header[4 + len(place) : -4]), body
