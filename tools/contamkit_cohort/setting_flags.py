"""The methods' settings, as flags of the commands that plan a cohort."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from contamkit.cli.arguments import FRACTION
from contamkit.contract.settings import Setting, flag_for
from contamkit_cohort.methods import method_settings, setting_help


def with_method_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Spell out a command's `**given`, so that typer offers each setting."""
    signature = inspect.signature(command)
    *own, given = signature.parameters.values()
    added = list(map(_parameter, method_settings().values()))
    command.__signature__ = signature.replace(parameters=[*own, *added])  # type: ignore[attr-defined]
    del command.__annotations__[given.name]
    command.__annotations__.update({each.name: each.annotation for each in added})
    return command


def _parameter(setting: Setting) -> inspect.Parameter:
    metavar = f"[{'|'.join(setting.choices)}]" if setting.choices else None
    metavar = FRACTION if setting.is_fraction else metavar
    option = Option(flag_for(setting.name), help=setting_help(setting), metavar=metavar)
    is_switch = setting.kind is bool
    kind: Any = setting.kind if is_switch else setting.kind | None
    return inspect.Parameter(
        setting.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if is_switch else None,
        annotation=Annotated[kind, option],
    )
