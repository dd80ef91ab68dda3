"""The original's .selfSM and .Ancestry, as MultiQC and WARP read them."""

from collections.abc import Sequence
from dataclasses import dataclass

from contamkit.files.outputs import format_table, multiqc_name

SELF_SM_COLUMNS = (
    "#SEQ_ID RG CHIP_ID #SNPS #READS AVG_DP FREEMIX FREELK1 FREELK0 FREE_RH FREE_RA"
    " CHIPMIX CHIPLK1 CHIPLK0 CHIP_RH CHIP_RA DPREF RDPHET RDPALT"
)


@dataclass(frozen=True)
class Mix:
    alpha: float
    log_likelihood: float
    log_likelihood_clean: float


def self_sm(
    sample: str,
    markers: int,
    bases: int | None,
    mean_depth: float,
    free: Mix | None,
    chip: tuple[str, Mix] | None = None,
) -> str:
    row: dict[str, object] = {
        "#SEQ_ID": multiqc_name(sample),
        "#SNPS": markers,
        "#READS": bases,
        "AVG_DP": mean_depth,
        "CHIP_ID": chip and multiqc_name(chip[0]),
    }
    for kind, mix in (("FREE", free), ("CHIP", chip and chip[1])):
        if mix is not None:
            row[f"{kind}MIX"], row[f"{kind}LK1"] = mix.alpha, mix.log_likelihood
            row[f"{kind}LK0"] = mix.log_likelihood_clean
    header = SELF_SM_COLUMNS.split()
    return format_table(header, [[row.get(column) for column in header]])


def ancestry_table(contaminant: Sequence[float], intended: Sequence[float]) -> str:
    pairs = enumerate(zip(contaminant, intended, strict=True), 1)
    header = ["PC", "ContaminatingSample", "IntendedSample"]
    return format_table(header, [[number, *pair] for number, pair in pairs])
