"""From the original's inputs to its outputs."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from contamkit.arrays import Floats
from contamkit.errors import InputError, UsageError
from contamkit.evidence import REVERSE, Evidence
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.files.tables import SITE_TABLE, Table, read_table
from contamkit.files.vcf import read_header
from contamkit.genome.contigs import canonical
from contamkit.genome.sites import Sites
from contamkit.panels import Panel, building
from contamkit.panels.verifybamid import PanelFiles, read_pc_panel
from contamkit.pileups.samtools_text import read_pileup_text
from contamkit.reads import Reads
from contamkit.reads.matching import check_alleles, check_build, match
from contamkit.stats.mixture import QualityCounts
from contamkit.stats.mixture_likelihood import Likelihood
from contamkit.stats.read_models import PaperModel
from contamkit_verifybamid2.dropin.fit import OriginalFit, fit_like_original, usable_markers
from contamkit_verifybamid2.dropin.pileup import pile_up
from contamkit_verifybamid2.dropin.plain_pileup import Column
from contamkit_verifybamid2.dropin.settings import IGNORE_READ_GROUPS, FitSettings, PileupSettings
from contamkit_verifybamid2.fitting import coordinate_box
from contamkit_verifybamid2.legacy_files import Mix, ancestry_table, self_sm

_LEAST_PANEL_MARKERS = 5000
_LEAST_PANEL_PEOPLE = 1000


def build_beside(vcf: Path, pcs: int, contigs: list[str], any_sample_count: bool) -> None:
    """--RefVCF."""
    people = len(read_header(vcf).samples)
    check_prefix(vcf)
    if people < _LEAST_PANEL_PEOPLE and not any_sample_count:
        cause = f"holds {people} people, fewer than {_LEAST_PANEL_PEOPLE}."
        raise InputError(f"{cause} Give --SkipMinSampleCountCheck to go on.", vcf)
    rules = building.SiteRules(
        min_frequency=0, max_sites=None, contigs=contigs, contigs_flag="--IncludeChr"
    )
    built = building.build_panel(vcf, min(pcs or people, people - 1), rules, {})
    if len(built.panel) < _LEAST_PANEL_MARKERS:
        cause = f"has {len(built.panel)} usable markers, fewer than {_LEAST_PANEL_MARKERS}."
        raise InputError(f"{cause} `contamkit panel build` has no such limit.", vcf)
    with Outputs() as outputs:
        building.write_panel(built, vcf, outputs)


def estimate_like_original(
    reads: Reads,
    files: PanelFiles,
    known_frequencies: Path | None,
    pileup_settings: PileupSettings,
    settings: FitSettings,
    out: str,
    write_pileup: bool,
    threads: int,
) -> OriginalFit:
    check_prefix(out)
    panel = read_pc_panel(files, files.loadings.stem)
    assert panel.loadings is not None
    if settings.pcs > panel.loadings.shape[1]:
        raise UsageError(f"--NumPC is over the {panel.loadings.shape[1]} PCs of {files.loadings}.")
    markers = read_table(files.markers, "five columns", 5, ragged=True, limit=SITE_TABLE)
    if reads.alignment is None:
        sample, evidence = "DefaultSampleName", match(reads, panel, 0, 0).evidence
        columns = _columns_of(evidence, panel) if write_pileup else {}
    else:
        sample = _sample_name(reads, pileup_settings)
        assert reads.reference is not None
        check_build(reads, panel)
        columns = pile_up(reads.alignment, reads.reference, panel.sites, pileup_settings, threads)
        evidence = _evidence_of(columns, panel.sites)
        check_alleles(reads, evidence, panel)
        if not columns:
            _check_floors(reads, panel, pileup_settings)
    if write_pileup:
        # On its own, since the original writes it even when the sanity check then fails.
        with Outputs() as outputs:
            outputs.write_text(f"{out}.Pileup", _pileup_text(columns, markers))
    usable = usable_markers(evidence.depth, len(markers), settings.sanity_check)
    pcs = settings.pcs if known_frequencies is None else 0
    if known_frequencies is not None:
        panel = replace(panel, frequency=_known_frequencies(known_frequencies, panel.sites))
    used = panel[usable]
    assert used.loadings is not None
    model = PaperModel(QualityCounts.of(evidence.at(used.sites), used.ref, used.alt))
    likelihood = Likelihood(model, used.frequency, used.loadings[:, :pcs])
    fit = fit_like_original(likelihood, coordinate_box(panel, pcs), settings)
    bases = len(evidence.observations)
    summary = self_sm(
        sample,
        len(markers),
        None if reads.alignment is None else bases,
        bases / np.count_nonzero(evidence.depth),
        Mix(fit.at.alpha, fit.log_likelihood, fit.log_likelihood_clean),
    )
    people = (
        each.tolist() or [0.0] * settings.pcs for each in (fit.at.contaminant, fit.at.intended)
    )
    with Outputs() as outputs:
        outputs.write_text(f"{out}.Ancestry", ancestry_table(*people))
        outputs.write_text(f"{out}.selfSM", summary)
    return fit


def _check_floors(reads: Reads, panel: Panel, settings: PileupSettings) -> None:
    reads.evidence(panel.sites, settings.min_mapq, settings.min_baseq)
    if blame := reads.floors_to_blame:
        blame = blame.replace("--min-mapq", "--min-MQ").replace("--min-baseq", "--min-BQ")
        raise InputError(f"has no usable base at any marker: {blame}. Lower that.", reads.label)


def _sample_name(reads: Reads, settings: PileupSettings) -> str:
    samples = reads.alignment.samples if reads.alignment else []
    if settings.switches & IGNORE_READ_GROUPS or not samples:
        return reads.label
    if len(samples) > 1:
        raise InputError(f"holds several samples ({', '.join(samples)}). Split it.", reads.label)
    return samples[0]


def _evidence_of(columns: dict[tuple[str, int], Column], sites: Sites) -> Evidence:
    with TemporaryDirectory(prefix="contamkit-") as folder:
        path = Path(folder) / "pileup"
        with path.open("w") as text:
            for (contig, position), (reference, calls, qualities) in columns.items():
                text.write(
                    f"{contig}\t{position}\t{reference}\t{len(calls)}\t{calls}\t{qualities}\n"
                )
        return read_pileup_text(path, "", None).at(sites)


def _columns_of(evidence: Evidence, panel: Panel) -> dict[tuple[str, int], Column]:
    bases = evidence.observations
    code = np.where(bases["base"] == panel.ref[evidence.site_index()], 4, bases["base"])
    letters = np.frombuffer(b"ACGT.acgt,", np.uint8)[code + 5 * (bases["flags"] & REVERSE)]
    calls, qualities = letters.tobytes().decode(), (bases["quality"] + 33).tobytes().decode()
    places = zip(panel.sites.contig_names(), panel.sites.position.tolist(), strict=True)
    return {
        (canonical(contig), position): ("", calls[start:stop], qualities[start:stop])
        for (contig, position), (start, stop) in zip(
            places, pairwise(evidence.offsets), strict=True
        )
        if stop > start
    }


def _pileup_text(columns: dict[tuple[str, int], Column], markers: Table) -> str:
    """In the order of the .bed, and with its REF."""
    contigs, refs = markers.words(0), markers.words(3)
    positions = markers.integers(2, "the position").tolist()
    lines = []
    for contig, position, ref in zip(contigs, positions, refs, strict=True):
        if column := columns.get((canonical(contig), position)):
            _, calls, qualities = column
            lines.append(f"{contig}\t{position}\t{ref[0]}\t{len(calls)}\t{calls}\t{qualities}\n")
    return "".join(lines)


def _known_frequencies(path: Path, sites: Sites) -> Floats:
    """A marker that the file lacks gets 0, as in the original."""
    table = read_table(
        path,
        "the five columns of the .bed, then the ALT frequency",
        6,
        ragged=True,
        limit=SITE_TABLE,
    )
    listed, rows = Sites.from_rows(*table.runs(0), table.integers(2, "the position", low=1))
    return np.append(table.numbers(5, "the frequency", 0, 1)[rows], 0)[listed.find(sites)]
