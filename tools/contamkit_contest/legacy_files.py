"""ContEst's table and GATK's contamination table."""

from contamkit.contract.records import Contamination
from contamkit.files.outputs import format_table
from contamkit.stats.intervals import Z_95
from contamkit_contest.result import ContestResult

_CONTEST_COLUMNS = (
    "name population population_fit contamination confidence_interval_95_width"
    " confidence_interval_95_low confidence_interval_95_high sites"
)


def contest_table(result: ContestResult, every_population: bool) -> str:
    """In percent. The whole sample is META, and its first row is the headline."""
    details, rows = result.details, []

    def add(name: str, population: str | None, found: Contamination | None, sites: int) -> None:
        if found is not None:
            numbers = found.estimate, found.ci_high - found.ci_low, found.ci_low, found.ci_high
            rows.append([name, population, "n/a", *(f"{100 * x:.3f}" for x in numbers), sites])

    if result.contamination is not None:
        add("META", details.population, result.contamination, result.sites_used)
        for fit in details.populations:
            if every_population and fit.name != details.population:
                add("META", fit.name, fit.contamination, result.sites_used)
        for group in details.read_groups if len(details.read_groups) > 1 else ():
            add(group.name, details.population, group.contamination, group.sites_used)
    return format_table(_CONTEST_COLUMNS.split(), rows)


def gatk_table(sample: str, found: Contamination) -> str:
    """FilterMutectCalls ignores the row unless `sample` is the reads' SM."""
    standard_error = max(found.ci_high - found.estimate, found.estimate - found.ci_low) / Z_95
    row = [sample, found.estimate, standard_error]
    return format_table(["sample", "contamination", "error"], [row])
