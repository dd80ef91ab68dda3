"""Which quality floor is to blame, when few bases are left."""

import numpy as np

from contamkit.evidence import Evidence

_MOST_KEPT_SHARE = 0.1
_LEAST_BLAMED_SHARE = 0.5


def floors_to_blame(read: Evidence, kept: int, min_mapq: int, min_baseq: int) -> str | None:
    """In words, if these floors left only `kept` of the bases `read`: nothing, or nearly."""
    total = len(read.observations)
    if not total:
        stored = {"--min-mapq": read.min_mapq, "--min-baseq": read.min_baseq}
        flags = " ".join(f"{flag} {floor}" for flag, floor in stored.items() if floor)
        return f"the evidence file was made with {flags}, and has none here" if flags else None
    if kept > _MOST_KEPT_SHARE * total:
        return None
    floors = {
        "mapping quality": ("--min-mapq", min_mapq, read.observations["mapq"]),
        "base quality": ("--min-baseq", min_baseq, read.observations["quality"]),
    }
    under = {name: int(np.sum(values < floor)) for name, (_, floor, values) in floors.items()}
    return "; ".join(
        f"{under[name]} of {total} have a {name} under {flag} {floor}"
        f" (the median is {int(np.median(values))})"
        for name, (flag, floor, values) in floors.items()
        if under[name] >= _LEAST_BLAMED_SHARE * max(under.values())
    )
