"""What a result of xcontam means for a verdict: its share of X is not the genome's."""

from contamkit.contract.assessment import Assessment, GenomeShare, Limit, SexFinding
from contamkit.contract.warning_codes import WarningCode
from contamkit.genome.contigs import canonical
from contamkit.stats.genome_share import genome_share
from contamkit_xcontam.result import XcontamResult

_PRIORITY = 10
_MAY_BE_FEMALE = Limit(
    cannot="condemn", reason="a woman's second X would look the same", only_for="unknown_sex"
)
_MEN_ONLY = Limit(
    cannot="pass", reason="only male DNA could be looked for, so a female's may be there"
)


def assess(result: XcontamResult) -> Assessment:
    details, sex = result.details, None
    if canonical(details.contig) == "X":
        karyotype = "XX" if result.has_warning(WarningCode.NOT_HAPLOID) else details.inferred_sex
        sex = SexFinding(karyotype=karyotype, basis="x_alleles", x=details.x_copies)
    share = _share(result)
    return Assessment(
        estimates=(share,) if share else (), priority=_PRIORITY, sex=sex, errors=details.errors
    )


def _share(result: XcontamResult) -> GenomeShare | None:
    found, contig = result.contamination, canonical(result.details.contig)
    # Cells differ too much in their copies of the mitochondrion.
    if found is None or contig == "MT":
        return None
    if contig == "X":
        return GenomeShare(
            contamination=genome_share(found, result.details.x_copies),
            basis="X, where a woman's DNA counts twice and a man's once",
            limits=(_MAY_BE_FEMALE,) if result.has_warning(WarningCode.MAY_BE_FEMALE) else (),
            assumes=None if result.provenance.parameters.get("assume_haploid") else "male",
        )
    return GenomeShare(
        contamination=found, basis=f"contig {contig}", limits=(_MEN_ONLY,) if contig == "Y" else ()
    )
