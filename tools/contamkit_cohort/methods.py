"""The methods that are installed, as they describe themselves."""

from functools import cache

from contamkit.contract.method import CohortStep, Method, SampleStep
from contamkit.contract.settings import Setting
from contamkit.entry_points import installed

PILEUP = "pileup"
"""The step that makes a sample's evidence file, which all its other steps read."""
SOURCES = "sources"


@cache
def methods() -> dict[str, Method]:
    found = {name: entry.load() for name, entry in installed("contamkit.methods").items()}
    return dict(sorted(found.items(), key=lambda pair: (pair[1].order, pair[0])))


def tool_names() -> list[str]:
    """What --tools takes."""
    return [name for name, method in methods().items() if method.runs != "always"]


def steps_of(method: Method) -> tuple[SampleStep | CohortStep, ...]:
    return (*method.sample_steps, *method.cohort_steps)


@cache
def sample_steps() -> dict[str, SampleStep]:
    return {step.name: step for method in methods().values() for step in method.sample_steps}


@cache
def cohort_steps() -> dict[str, CohortStep]:
    return {step.name: step for method in methods().values() for step in method.cohort_steps}


@cache
def method_settings() -> dict[str, Setting]:
    steps = (step for method in methods().values() for step in steps_of(method))
    return {setting.name: setting for step in steps for setting in step.settings}


def tools_with(setting: Setting) -> list[str]:
    return [
        name
        for name, method in methods().items()
        if any(setting in step.settings for step in steps_of(method))
    ]


def setting_help(setting: Setting) -> str:
    tools = tools_with(setting)
    if methods()[tools[0]].runs == "always":
        return setting.help
    return f"{tools[0] if len(tools) == 1 else 'Every method'}: {setting.help}"
