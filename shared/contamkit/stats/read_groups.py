"""Finding one bad lane among a sample's read groups."""

from collections.abc import Sequence

from contamkit.contract.warning_codes import WarningCode
from contamkit.contract.warnings import ResultWarning, warning
from contamkit.results import GroupEstimate

_LEAST_GROUP_GAP = 0.01


def group_warnings(groups: Sequence[GroupEstimate]) -> list[ResultWarning]:
    """Read groups whose interval lies well above the cleanest group's."""
    estimates = {group.name: group.contamination for group in groups if group.contamination}
    cleanest = min((found.ci_high for found in estimates.values()), default=1)
    # An interval's width again, so that the worst of many equal lanes is not picked by chance.
    names = [
        name
        for name, found in estimates.items()
        if found.ci_low - cleanest > max(_LEAST_GROUP_GAP, found.estimate - found.ci_low)
    ]
    return [warning(WarningCode.BAD_READ_GROUP, ", ".join(names))] if names else []
