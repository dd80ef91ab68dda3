from contamkit.arrays import Bytes, Floats, Integers

def sum_reads(
    offsets: Integers,
    observations: Bytes,
    alleles: Bytes,
    log_chances: Floats,
    tables: Floats,
    depths: Integers,
) -> None: ...
def fit_sites(
    tables: Floats,
    pairs: Integers,
    order: Integers,
    source: Integers,
    ploidy: Bytes,
    outsider_ploidy: int,
    pseudo_counts: Floats,
    frequency: Floats,
) -> tuple[Floats, Floats, Floats]: ...
