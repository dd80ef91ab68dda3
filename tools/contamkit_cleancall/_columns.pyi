from contamkit.arrays import Bytes, Floats, Integers

def sample_columns(
    calls: Integers,
    depths: Integers,
    likelihood: Floats,
    posterior: Floats,
    ploidy: Bytes,
    pairs: Integers,
) -> list[bytes]: ...
