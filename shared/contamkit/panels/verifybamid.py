"""verifyBamID's panels: PREFIX.bed, .mu and .UD, joined by row, with optional .V and labels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contamkit.arrays import Bytes, Floats, Integers, encode_bases
from contamkit.errors import InputError
from contamkit.files.kinds import refuse_other_kinds
from contamkit.files.tables import SITE_TABLE, Table, read_table
from contamkit.genome.builds import build_in_name
from contamkit.genome.panel import Panel, ReferencePeople, snp_rows
from contamkit.genome.sites import Sites
from contamkit.panels.labels import read_labels

SUFFIXES = (".UD", ".mu", ".bed", ".V", ".pop")
# Single-precision arithmetic can leave a mean a little over 2.
_MOST_DOSAGE = 2.001


@dataclass(frozen=True)
class PanelFiles:
    loadings: Path
    means: Path
    markers: Path
    people: Path | None = None
    labels: Path | None = None

    @staticmethod
    def at(prefix: str) -> "PanelFiles":
        def part(suffix: str) -> Path:
            plain, packed = Path(prefix + suffix), Path(f"{prefix}{suffix}.gz")
            return packed if packed.is_file() and not plain.exists() else plain

        # Upstream keeps one label file, such as 1000g.pop, for all the panels of a study.
        study = Path(prefix).with_name(Path(prefix).name.partition(".")[0] + ".pop")
        labels = next((path for path in (part(".pop"), study) if path.is_file()), None)
        people = part(".V") if part(".V").is_file() else None
        return PanelFiles(part(".UD"), part(".mu"), part(".bed"), people, labels)

    def paths(self) -> list[Path]:
        files = (self.loadings, self.means, self.markers, self.people, self.labels)
        return [path for path in files if path is not None]


def prefix_of(source: str) -> str | None:
    """The prefix that `source` is, or that it is one file of."""
    stems = [source] + [
        source.removesuffix(".gz").removesuffix(suffix)
        for suffix in SUFFIXES
        if source.removesuffix(".gz").endswith(suffix)
    ]
    for stem in stems:
        if Path(stem).name:
            files = PanelFiles.at(stem)
            if files.loadings.is_file() or files.means.is_file():
                return stem
    return None


def read_pc_panel(files: PanelFiles, name: str) -> Panel:
    contigs, contig, position, ref, alt = _read_markers(files.markers)
    means = _read_means(files.means)
    loadings = _matrix(read_table(files.loadings, "one number for each PC", 1, limit=SITE_TABLE), 0)
    if not len(position) == len(means) == len(loadings) or not len(means):
        raise InputError(
            f"the panel's files must have one row for each marker, but {files.markers.name} has"
            f" {len(position)}, {files.means.name} {len(means)} and {files.loadings.name}"
            f" {len(loadings)}. Copy the panel again.",
            files.markers.parent / name,
        )
    usable = snp_rows(ref, alt)
    sites, first = Sites.from_rows(contigs, contig[usable], position[usable])
    rows = usable[first]
    return Panel(
        name,
        sites,
        ref[rows],
        alt[rows],
        frequency=np.minimum(means[rows] / 2, 1),
        loadings=loadings[rows],
        people=_read_people(files, loadings.shape[1]),
        build=build_in_name(name),
    )


def _read_markers(path: Path) -> tuple[list[str], Integers, Integers, Bytes, Bytes]:
    """Names of contigs, and each row's index in them, position, REF and ALT."""
    refuse_other_kinds(path, "a panel, such as `contamkit panel build` makes from a VCF")
    table = read_table(
        path, "contig, start, position, REF and ALT", 5, ragged=True, limit=SITE_TABLE
    )
    position = table.integers(2, "the position", low=1)
    return *table.runs(0), position, _first_allele(table, 3), _first_allele(table, 4)


def _read_means(path: Path) -> Floats:
    table = read_table(path, "a label and the mean dosage", 2, ragged=True, limit=SITE_TABLE)
    return table.numbers(1, "the mean dosage", 0, _MOST_DOSAGE)


def _first_allele(table: Table, column: int) -> Bytes:
    """`G,T` means G, as in the original. An indel is no base."""
    first, second = table.letters(column, 2)
    is_base = (second == 0) | (second == ord(","))
    return encode_bases(np.where(is_base, first, ord("N")).astype(np.uint8).tobytes())


def _matrix(table: Table, first_column: int) -> Floats:
    columns = range(first_column, table.width)
    matrix = np.empty((len(table), len(columns)))
    for place, column in enumerate(columns):
        matrix[:, place] = table.numbers(column, "a PC value")
    return matrix


def _read_people(files: PanelFiles, components: int) -> ReferencePeople | None:
    if files.people is None:
        return None
    people = read_table(
        files.people, "a name and its PC coordinates", 1 + components, limit=SITE_TABLE
    )
    if not len(people):
        raise InputError("lists no one. Copy it again, or delete it.", files.people)
    names = people.words(0)
    labels = read_labels(files.labels, names) if files.labels else {}
    if labels.keys().isdisjoint(names) and not set(names).isdisjoint(labels.values()):
        raise InputError("has the samples in its second column. Put them first.", files.labels)
    return ReferencePeople(_matrix(people, 1)[:, :components], tuple(map(labels.get, names)))
