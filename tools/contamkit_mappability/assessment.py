"""What a result of the screen means for a verdict."""

from contamkit.contract.assessment import Assessment, GenomeShare, Limit, SexFinding
from contamkit.contract.records import Contamination
from contamkit.contract.warning_codes import WarningCode
from contamkit.stats.genome_share import genome_share
from contamkit.stats.intervals import with_interval
from contamkit_mappability.result import Discordance, Dosage, ScreenResult

MOST_CONSENSUS_SHARE = 0.2
"""Above this the consensus is often the contaminant's base, and the estimate is only a floor."""
_PRIORITY = -10
# Any mixture of XX and XY has two sex chromosomes a cell, and no other karyotype has.
_MOST_OFF_TWO_COPIES = 0.2
_MEN_ONLY = Limit(
    cannot="pass", reason="only male DNA could be looked for, so a female's may be there"
)
_OTHER_SEX_ONLY = Limit(cannot="pass", reason="only DNA of the other sex could be looked for")


def assess(result: ScreenResult) -> Assessment:
    details, estimates = result.details, []
    dosage, on_x, autosomal = details.dosage, details.x_discordance, details.autosomal_discordance
    is_swap = result.has_warning(WarningCode.SWAP)
    if autosomal and autosomal.corrected and not is_swap:
        estimates.append(
            GenomeShare(
                contamination=autosomal.corrected, basis="the homozygous sites", assumes="genotypes"
            )
        )
    if on_x and (share := share_from_x(on_x, dosage)):
        basis = "X, where a woman's DNA counts twice and a man's once"
        estimates.append(GenomeShare(contamination=share, basis=basis, assumes="male"))
    if dosage and (from_y := _share_from_y(result, dosage)):
        estimates.append(from_y)
    sex = None
    if dosage and (dosage.x or dosage.y):
        sex = SexFinding(
            karyotype=details.inferred_sex,
            basis="x_and_y_depth" if dosage.y else "x_depth",
            x=dosage.x,
            y=dosage.y,
        )
    return Assessment(
        estimates=tuple(estimates),
        priority=_PRIORITY,
        identity="swap" if is_swap else "no_swap" if autosomal and autosomal.corrected else None,
        sex=sex,
    )


def share_from_x(
    on_x: Discordance, dosage: Dosage | None, female: float | None = None
) -> Contamination | None:
    if on_x.corrected is None:
        return None
    share = genome_share(on_x.corrected, dosage.x if dosage else None, female)
    if on_x.corrected.estimate > MOST_CONSENSUS_SHARE:
        return with_interval(share.estimate, share.ci_low, max(share.ci_high, 0.5))
    return share


def _share_from_y(result: ScreenResult, dosage: Dosage) -> GenomeShare | None:
    inferred, stated = result.details.inferred_sex, result.provenance.parameters.get("sex")
    if inferred != "other":
        if (inferred or stated) != "XX" or dosage.male_fraction is None:
            return None
        return GenomeShare(
            contamination=dosage.male_fraction,
            basis="the reads on Y",
            limits=(_MEN_ONLY,),
            assumes="female",
        )
    x, y = dosage.x, dosage.y
    if not x or not y or abs(x.estimate + y.estimate - 2) > _MOST_OFF_TWO_COPIES:
        return None
    share = with_interval(y.estimate, y.ci_low, y.ci_high)
    if stated == "XY" or (stated is None and y.estimate > 0.5):
        share = with_interval(1 - y.estimate, 1 - y.ci_high, 1 - y.ci_low)
    return GenomeShare(contamination=share, basis="the reads on X and Y", limits=(_OTHER_SEX_ONLY,))
