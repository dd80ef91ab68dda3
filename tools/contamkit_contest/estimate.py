"""From evidence at a panel's sites to everything that the result says. No files are touched."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from contamkit.arrays import Floats
from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.evidence import Evidence
from contamkit.panels import Panel
from contamkit.results import Status
from contamkit.stats.error_model import ErrorModel, fit_errors
from contamkit.stats.intervals import short_span_warnings, with_interval
from contamkit.stats.known_genotypes import CONFIDENT, WeighedGenotypes
from contamkit.stats.read_groups import group_warnings
from contamkit_contest import populations
from contamkit_contest.diagnostics import estimate_warnings, swap_warning
from contamkit_contest.homozygotes import (
    Homozygotes,
    SelfCalls,
    SiteCounts,
    call_own_reads,
)
from contamkit_contest.identity import concordance, is_swap
from contamkit_contest.moments import (
    LEAST_SITES,
    HomozygousCounts,
    MomentFit,
    match_moments,
    trimmed_fit,
)
from contamkit_contest.posterior import paper_posterior, suspected_errors
from contamkit_contest.result import (
    ContestDetails,
    ContestGroup,
    GenotypeSource,
    PaperEstimate,
    PopulationFit,
)
from contamkit_contest.settings import TRIM_FRACTION


@dataclass(frozen=True, eq=False)
class KnownGenotypes:
    source: GenotypeSource
    calls: WeighedGenotypes


@dataclass(frozen=True, eq=False)
class HomozygoteEstimate:
    status: Status
    details: ContestDetails
    warnings: list[ResultWarning]
    contamination: Contamination | None = None
    sites_used: int = 0


def estimate(
    evidence: Evidence,
    panel: Panel,
    known: KnownGenotypes | None = None,
    *,
    named_populations: bool = False,
    trim_fraction: float = TRIM_FRACTION,
    errors: ErrorModel | None = None,
) -> HomozygoteEstimate:
    """With `named_populations`, the contaminant is from one of `panel.populations`."""
    errors = errors or fit_errors(evidence, panel)
    evidence = errors.without_damage(evidence, panel)
    details = ContestDetails(
        genotype_source=known.source if known else "reads",
        genotypes_sample=known.calls.sample if known else None,
        panel_sites=len(panel),
        errors=errors.profile,
    )
    covered = np.add(*evidence.allele_counts(panel.ref, panel.alt)) > 0
    if covered.sum() < LEAST_SITES:
        code = WarningCode.FEW_COVERED_SITES if covered.any() else WarningCode.NO_COVERED_SITES
        too_few = warning(code, f"{covered.sum()} on the autosomes")
        return HomozygoteEstimate("insufficient_data", details, [too_few])
    panel = panel[covered]
    evidence = evidence.at(panel.sites)
    site_counts = SiteCounts.of(evidence, panel, errors.rate)
    own_calls, warnings = None, errors.warnings()
    if known is None:
        own_calls = call_own_reads(site_counts, panel)
        homozygotes, dosage = own_calls.homozygotes, 2 * site_counts.alt / site_counts.depth
        confident = homozygotes[homozygotes.certainty > CONFIDENT]
        nudged, chances = own_calls.nudged_certainty, own_calls.chances
        share = float(own_calls.imbalance.imbalanced.mean())
        regions = own_calls.imbalance.regions(panel.sites)
        details = _with(details, imbalanced_share=share, imbalanced_regions=regions)
        detail = f"{share:.0%} of the sites are in allelic imbalance, and were left out"
        warnings.append(warning(WarningCode.NO_GENOTYPES, detail))
    else:
        # An uncertain call counts by its chance given the reads, as the sample's own calls do.
        chances = known.calls.posterior[:, covered]
        homozygotes, dosage = Homozygotes.from_chances(chances), np.arange(3) @ chances
        confident = Homozygotes.from_dosage(known.calls.dosage[covered])
        nudged = [homozygotes.certainty_by(each[:, covered]) for each in known.calls.nudged]
    site_count = _site_count(homozygotes)
    bases = int(site_counts.depth[homozygotes.site[homozygotes.certainty > 0.5]].sum())
    details = _with(
        details, homozygous_sites=site_count, bases=bases, mean_depth=bases / max(site_count, 1)
    )
    if site_count < LEAST_SITES:
        too_few = warning(WarningCode.FEW_HOMOZYGOUS_SITES, f"only {site_count}")
        return HomozygoteEstimate("insufficient_data", details, [too_few, *warnings])
    frequencies = populations.candidates(panel, dosage, named_populations)
    sample = _Sample(
        panel, site_counts, chances, homozygotes, confident, nudged, known, own_calls, trim_fraction
    )
    found = _fit(sample, evidence, errors, frequencies, named_populations, details)
    return replace(found, warnings=found.warnings + warnings)


def _with(details: ContestDetails, **fields: object) -> ContestDetails:
    return details.model_copy(update=fields)


def _site_count(homozygotes: Homozygotes) -> int:
    return int(np.count_nonzero(homozygotes.certainty > 0.5))


@dataclass(frozen=True, eq=False)
class _Sample:
    """The reads of the sample, or of one of its groups, at the person's homozygous sites."""

    panel: Panel
    site_counts: SiteCounts
    chances: Floats
    """Shape (3, sites): of the person's genotypes. NaN where they are unknown."""
    homozygotes: Homozygotes
    confident: Homozygotes
    """The hard calls that the paper's method takes."""
    nudged: list[Floats]
    """Certainties of `homozygotes`, had the calls assumed a slightly different contamination."""
    known: KnownGenotypes | None
    own_calls: SelfCalls | None
    trim_fraction: float

    def counts(self, homozygotes: Homozygotes, frequency: Floats) -> HomozygousCounts:
        return HomozygousCounts(
            self.panel.sites[homozygotes.site],
            homozygotes.other_reads(self.site_counts),
            self.site_counts.depth[homozygotes.site],
            homozygotes.other_frequency(frequency),
            homozygotes.certainty,
            self.site_counts.error,
        )

    def paper(self, frequency: Floats) -> PaperEstimate | None:
        depth = self.site_counts.depth[self.confident.site]
        usable = depth > 0
        if not usable.any():
            return None
        used = self.confident[usable]
        other = used.other_reads(self.site_counts)
        suspect = suspected_errors(depth[usable] - other, other, self.trim_fraction)
        used, counts = used[~suspect], self.site_counts.by_quality
        ref, alt = np.split(counts.counts.take(used.site, axis=1), 2)
        ref[:, used.is_alt], alt[:, used.is_alt] = alt[:, used.is_alt], ref[:, used.is_alt]
        found = paper_posterior(ref, alt, counts.error_rates, used.other_frequency(frequency))
        return PaperEstimate(
            contamination=found, sites_used=len(used), sites_trimmed=int(suspect.sum())
        )

    def contamination(
        self, fit: MomentFit, calling_error: float, shortfall: float
    ) -> Contamination | None:
        found = self._at_given_frequencies(fit, calling_error)
        return found and with_interval(found.estimate, found.ci_low, found.ci_high * shortfall)

    def _at_given_frequencies(self, fit: MomentFit, calling_error: float) -> Contamination | None:
        if self.known is not None:
            found = fit.contamination(calling_error)
            return found and self.known.calls.widened(found)
        if self.own_calls is None or self.own_calls.imbalance.usable.all():
            return fit.contamination(calling_error)
        # A contaminant covers the genome evenly and a tumour does not, so the contaminant's share
        # of the balanced regions is put as a share of all reads.
        depth, usable = self.site_counts.depth, self.own_calls.imbalance.usable
        depth = np.minimum(depth, 4 * max(np.median(depth), 1))
        scale = float(depth[usable].mean() / depth.mean())
        uncertainty = depth.var() / depth.mean() ** 2 * (1 / usable.sum() - 1 / len(depth))
        found = fit.contamination(calling_error, uncertainty * fit.clipped**2)
        if found is None:
            return None
        return with_interval(found.estimate * scale, found.ci_low * scale, found.ci_high * scale)


def _fit(
    sample: _Sample,
    evidence: Evidence,
    errors: ErrorModel,
    frequencies: dict[str, Floats],
    named_populations: bool,
    details: ContestDetails,
) -> HomozygoteEstimate:
    counts = sample.counts(sample.homozygotes, next(iter(frequencies.values())))
    first, kept = trimmed_fit(counts)
    used = sample.homozygotes[kept]
    compared = populations.compare(first, used, frequencies, keep_first=not named_populations)
    fit, frequency = compared.fits[compared.chosen], frequencies[compared.chosen]
    calling_error = 0.0
    for certainty in sample.nudged:
        nudged = replace(fit.counts, certainty=certainty[kept])
        shift = match_moments(nudged, fit.background is not None).fraction - fit.fraction
        calling_error = max(calling_error, abs(shift))
    too_low = populations.shortfalls(compared, frequencies, sample.chances)
    rows = {
        name: PopulationFit(
            name=name,
            contamination=sample.contamination(compared.fits[name], calling_error, too_low[name]),
            relative_fit=compared.relative_fit[name],
            paper=sample.paper(values) if named_populations or name == compared.chosen else None,
        )
        for name, values in frequencies.items()
    }
    found, sites_used = rows[compared.chosen].contamination, _site_count(used)
    details = _with(
        details,
        sites_trimmed=details.homozygous_sites - sites_used,
        concordance=None if sample.own_calls else concordance(counts),
        error_rate=sample.site_counts.error.rate,
        background=fit.background,
        population=compared.chosen,
        populations=tuple(rows.values()),
        paper=rows[compared.chosen].paper,
    )
    if found is None:
        detail = f"there are {details.bases} bases at {details.homozygous_sites} homozygous sites"
        return HomozygoteEstimate(
            "insufficient_data", details, [warning(WarningCode.UNINFORMATIVE, detail)]
        )
    if sample.own_calls is None and is_swap(sample.counts(sample.homozygotes, frequency), found):
        fits = tuple(row.model_copy(update={"contamination": None}) for row in rows.values())
        details = _with(details, populations=fits)
        return HomozygoteEstimate(
            "not_applicable", details, [swap_warning(details)], None, sites_used
        )
    whole = ContestGroup(name="", contamination=found, sites_used=sites_used, paper=details.paper)

    def one_group(name: str, part: Evidence) -> ContestGroup:
        if part is evidence:
            return whole.model_copy(update={"name": name})
        error = errors.rate_in(part, sample.panel)
        group = replace(sample, site_counts=SiteCounts.of(part, sample.panel, error))
        seen, own = used[group.site_counts.depth[used.site] > 0], None
        if _site_count(seen) >= LEAST_SITES:
            group_fit = match_moments(group.counts(seen, frequency), fit.background is not None)
            own = group.contamination(group_fit, calling_error, too_low[compared.chosen])
        paper = group.paper(frequency)
        return ContestGroup(name=name, contamination=own, sites_used=_site_count(seen), paper=paper)

    def groups(parts: Iterable[tuple[str, Evidence]]) -> tuple[ContestGroup, ...]:
        return tuple(one_group(name, part) for name, part in parts)

    details = _with(
        details,
        read_groups=groups(evidence.by_read_group()),
        libraries=groups(evidence.by_library()),
    )
    warnings = estimate_warnings(found, details) + short_span_warnings(fit.counts.sites)
    if fit.rival is not None:
        detail = (
            f"the foreign reads do not follow the frequencies of {compared.chosen}, so the interval"
            " was extended downwards"
        )
        warnings.append(warning(WarningCode.POOR_FIT, detail))
    warnings += group_warnings(details.read_groups)
    return HomozygoteEstimate("ok", details, warnings, found, sites_used)
