"""The search for sources, from a cohort's results and the evidence files beside them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from pathlib import Path

import numpy as np

from contamkit import terminal
from contamkit.arrays import Floats
from contamkit.contract.settings import MIN_BASEQ, MIN_MAPQ
from contamkit.contract.warnings import ResultWarning
from contamkit.errors import InputError
from contamkit.files.outputs import Outputs, check_prefix
from contamkit.panels import Panel
from contamkit.reads import Reads
from contamkit.reads.matching import in_unique, match, panel_for
from contamkit.results import Provenance, input_names
from contamkit.stats.pair_likelihood import AlleleCounts
from contamkit.stats.source_search import search_sites, search_sources
from contamkit.threads import ordered_map, thread_count
from contamkit_cohort.findings import Findings, gather
from contamkit_cohort.methods import VERIFYBAMID2
from contamkit_cohort.sources.result import SourcesDetails, SourcesResult
from contamkit_cohort.verdicts import opinions

_BUILDS_SURVEYED = 25
_NAMES_LISTED = 5


def find_sources(
    results: str | Path | Sequence[str | Path],
    panel: str | Path | None = None,
    *,
    out: str | Path | None = None,
    sheet: str | Path | None = None,
    unique: str | Path | None = None,
    threads: int | None = None,
) -> SourcesResult:
    """Compare the samples whose ID.evidence lies beside their results, or whose pileup `sheet`
    names. With `out`, also write PREFIX.sources.json."""
    if out is not None:
        check_prefix(out)
    workers, left_out = thread_count(threads), {}
    samples = [each for each in gather(results).samples if not each.is_lost]
    cohort = [(each, each.reads_file(Path(sheet) if sheet else None)) for each in samples]
    profiles: list[AlleleCounts] = []
    sites = _panel(cohort, panel, unique)
    if sites is not None:
        with terminal.progress("Reading evidence", len(cohort)) as advance:
            loaded = ordered_map(lambda sample: _profile(*sample, sites), cohort, workers)
            for (findings, _), profile in zip(cohort, loaded, strict=True):
                if isinstance(profile, AlleleCounts):
                    profiles.append(profile)
                else:
                    left_out[findings.sample] = profile
                advance(1)
    details = SourcesDetails(samples_compared=len(profiles), findings=(), duplicates=())
    if sites is not None and len(profiles) > 1:
        compared = [findings for findings in samples if findings.sample not in left_out]
        found, duplicates = search_sources(
            profiles, sites, same_patient=_of_one_patient(compared), threads=workers
        )
        details = details.model_copy(
            update={"findings": tuple(found), "duplicates": tuple(duplicates)}
        )
    result = SourcesResult(
        sample="cohort",
        status="ok" if len(profiles) > 1 else "insufficient_data",
        sites_used=0 if sites is None else len(sites),
        warnings=tuple(_warnings(left_out, len(profiles))),
        details=details,
        provenance=Provenance(inputs=input_names(panel=sites and sites.name, unique=unique)),
    )
    if out is not None:
        with Outputs() as outputs:
            outputs.write_text(f"{out}.sources.json", result.to_json())
    return result


def _of_one_patient(samples: Sequence[Findings]) -> Iterator[tuple[str, str]]:
    """A tumour that has lost many alleles may not pass for a duplicate of its normal."""
    by_patient = defaultdict(list)
    for findings in samples:
        if findings.planned and findings.planned.patient:
            by_patient[findings.planned.patient].append(findings.sample)
    for names in by_patient.values():
        yield from combinations(names, 2)


def _panel(
    cohort: Sequence[tuple[Findings, str]], source: str | Path | None, unique: str | Path | None
) -> Panel | None:
    """The common autosomal sites, for the build that most samples are on."""
    opened: list[Reads] = []
    for _, file in cohort:
        if len(opened) < _BUILDS_SURVEYED and Path(file).is_file():
            try:
                opened.append(Reads(file))
            except InputError:
                continue
    if not opened:
        return None
    build = Counter(reads.build for reads in opened).most_common(1)[0][0]
    typical = next(reads for reads in opened if reads.build == build)
    return search_sites(in_unique(panel_for(typical, source), unique), len(cohort)) or None


def _profile(findings: Findings, file: str, panel: Panel) -> AlleleCounts | str:
    """Or why the sample cannot be compared."""
    try:
        evidence = match(Reads(file, sample=findings.sample), panel, MIN_MAPQ, MIN_BASEQ).evidence
    except InputError as error:
        return str(error).replace(file, Path(file).name)
    heard = opinions(findings)
    found = heard[0].contamination if heard else None
    alpha = found.estimate if found and found.ci_low > 0 else 0.0
    people = (_coordinates(findings, person, panel) for person in ("intended", "contaminant"))
    return AlleleCounts.of(evidence, panel, alpha, *people)


def _coordinates(findings: Findings, person: str, panel: Panel) -> Floats:
    result = findings.results.get(VERIFYBAMID2)
    if result is None or result.provenance.inputs.get("panel") != panel.name:
        return np.zeros(0)
    return np.array((result.details.get(person) or {}).get("coordinates", ()), float)


def _warnings(left_out: dict[str, str], compared: int) -> list[ResultWarning]:
    warnings = {}
    if left_out:
        names = ", ".join(list(left_out)[:_NAMES_LISTED])
        warnings["samples_left_out"] = (
            f"The search for sources left out {len(left_out)} of the samples, among them {names}."
            f" {next(iter(left_out.values()))}"
        )
    if compared < 2:
        warnings["too_few_samples"] = "Fewer than two samples have evidence at autosomal sites."
    return [ResultWarning(code=code, message=message) for code, message in warnings.items()]
