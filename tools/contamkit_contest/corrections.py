"""The estimate with the library's errors and the genotypes' own allowed for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from contamkit.contract.records import Record
from contamkit.contract.warning_codes import WarningCode
from contamkit.files.vcf_genotypes import MISSING
from contamkit.genotypes import PanelCalls
from contamkit.reads.matching import Matched
from contamkit.stats.damage import DamageFit
from contamkit.stats.error_model import ErrorModel, fit_errors
from contamkit.stats.intervals import with_interval
from contamkit.stats.known_genotypes import WeighedGenotypes, weigh_genotypes
from contamkit_contest.estimate import HomozygoteEstimate, KnownGenotypes, estimate


def corrected_estimate(
    matched: Matched,
    genotypes: PanelCalls | KnownGenotypes | None,
    named_populations: bool,
    trim_fraction: float,
) -> HomozygoteEstimate:
    def under(errors: ErrorModel) -> HomozygoteEstimate:
        def given(known: KnownGenotypes | None) -> HomozygoteEstimate:
            return estimate(
                matched.evidence,
                matched.panel,
                known,
                named_populations=named_populations,
                trim_fraction=trim_fraction,
                errors=errors,
            )

        if not isinstance(genotypes, PanelCalls):
            return given(genotypes)
        weighed = weigh_genotypes(genotypes, matched.panel, matched.evidence, errors)
        return _with_calls(given, genotypes, weighed)

    errors = fit_errors(matched.evidence, matched.panel, matched.conversions)
    found = under(errors)
    if errors.damage.patterns:
        return _with_paper_of(found, under(replace(errors, damage=DamageFit.none())))
    return found


def _with_calls(
    given: Callable[[KnownGenotypes], HomozygoteEstimate],
    calls: PanelCalls,
    weighed: WeighedGenotypes,
) -> HomozygoteEstimate:
    found = given(KnownGenotypes("genotypes", weighed))
    is_refuted = any(each.code == WarningCode.OVERCONFIDENT_GENOTYPES for each in weighed.warnings)
    # Paralogues look like wrong calls, and those that show only faintly then escape trimming.
    # Calls that are truly wrong could only raise the estimate that takes them as they are.
    if is_refuted and (high := found.contamination):
        dosage = np.where(np.isnan(weighed.chances[0]), MISSING, calls.dosage)
        as_called = KnownGenotypes("genotypes", WeighedGenotypes.certain(calls.sample, dosage))
        if (low := given(as_called).contamination) and low.estimate < high.ci_low:
            found = replace(
                found, contamination=with_interval(low.estimate, low.ci_low, high.ci_high)
            )
    return replace(found, warnings=[*found.warnings, *weighed.warnings])


def _with_paper_of(found: HomozygoteEstimate, as_read: HomozygoteEstimate) -> HomozygoteEstimate:
    """The paper's method takes every base, so on damaged DNA its figures come of another fit."""

    def renewed(field: str) -> tuple[Record, ...]:
        papers = {each.name: each.paper for each in getattr(as_read.details, field)}
        rows = getattr(found.details, field)
        return tuple(each.model_copy(update={"paper": papers.get(each.name)}) for each in rows)

    fields = {field: renewed(field) for field in ("populations", "read_groups", "libraries")}
    details = found.details.model_copy(update={"paper": as_read.details.paper, **fields})
    return replace(found, details=details)
