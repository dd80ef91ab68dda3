"""The manual's reference pages, from the code."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer

from contamkit.contract.warning_codes import Severity, WarningCode
from contamkit.entry_points import installed

LIBRARY_NAMES = {
    "contamkit.reads": ["Reads"],
    "contamkit.reads.calls": ["VariantCalls"],
    "contamkit.pileups.evidence_file": ["read_evidence"],
    "contamkit.panels": ["Panel", "load_panel"],
    "contamkit.results": ["AnyResult", "Contamination"],
    "contamkit.errors": ["ContamkitError", "InputError", "ResourceError", "UsageError"],
}
"""The public part of the library. A tool's is its package's `__all__`."""

_NOTICE = "<!-- `make generate` writes the rest of this page. Change the code instead. -->"
_FLAG = re.compile(r"(?<![\w`-])--[A-Za-z][\w-]*")
_SEVERITIES = {
    Severity.ALERT: "An alert in a sample's result always becomes a flag in a cohort's summary.",
    Severity.CAUTION: "A caution is about an estimate. It becomes a flag if that estimate decides"
    " the verdict.",
    Severity.NOTE: "A note is in the result and the report, and never becomes a flag.",
}


def public_names() -> dict[str, list[str]]:
    tools = Path(__file__).parents[1].glob("tools/*/__init__.py")
    modules = [*sorted(path.parent.name for path in tools), "contamkit_prepare.simulate"]
    exported = {name: getattr(import_module(name), "__all__", []) for name in modules}
    return exported | LIBRARY_NAMES


def commands() -> Iterator[tuple[str, Any]]:
    """Each command and subcommand, by its name on the command line."""

    def with_subcommands(name: str, command: Any) -> Iterator[tuple[str, Any]]:
        yield name, command
        for word, subcommand in getattr(command, "commands", {}).items():
            yield from with_subcommands(f"{name} {word}", subcommand)

    apps = {f"contamkit {name}": at.load() for name, at in installed("contamkit.commands").items()}
    apps["VerifyBamID"] = import_module("contamkit_verifybamid2.dropin.cli").app
    for name, app in apps.items():
        yield from with_subcommands(name, typer.main.get_command(app))


def _page(title: str, blocks: Iterable[str]) -> str:
    return "\n\n".join([f"# {title}", _NOTICE, *filter(None, blocks)]) + "\n"


def _prose(text: str) -> str:
    """Help is plain text. Outside its backticks, flags become code and markup is escaped."""
    parts = text.split("`")
    for number in range(0, len(parts), 2):
        escaped = re.sub(r"([*\[\]])", r"\\\1", parts[number]).replace("<", "&lt;")
        parts[number] = _FLAG.sub(r"`\g<0>`", escaped)
    return "`".join(parts)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in row] for row in rows)
    lines = [f"| {' | '.join(row)} |" for row in (header, *cells)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]]) if lines[1:] else ""


def _meaning(text: str | None, choices: Iterable[object]) -> str:
    listed = ", ".join(f"`{choice}`" for choice in choices)
    return _prose(text or "") + (f" One of {listed}." if listed else "")


def _choices(annotation: object) -> Sequence[object]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _default(value: object) -> str:
    return "" if value is None or value is False or value in ("", (), []) else f"`{value}`"


def _parameter_row(parameter: Any) -> list[str]:
    value = "" if getattr(parameter, "is_flag", False) else parameter.metavar or ""
    flags = parameter.opts if parameter.param_type_name == "option" else []
    names = ", ".join(f"`{f'{flag} {value}'.strip()}`" for flag in flags)
    shown = parameter.show_default if isinstance(parameter.show_default, str) else parameter.default
    return [
        names or f"`{value or parameter.name.upper()}{'...' * (parameter.nargs == -1)}`",
        _meaning(parameter.help, _choices(parameter.type_descriptor.annotation)),
        "Required" if parameter.required else _default(shown),
    ]


def commands_page() -> str:
    blocks = [
        "Every command also takes `--help`, `--version`, `--debug`, `--arguments FILE` and"
        " `--override`. See [flags](../outputs.md#flags)."
    ]
    for name, command in commands():
        shown = [each for each in command.params if not getattr(each, "hidden", False)]
        blocks += [f"## {name}", _prose(inspect.cleandoc(command.help or ""))]
        blocks.append(_table(["Argument", "Meaning", "Default"], map(_parameter_row, shown)))
    return _page("Commands", blocks)


def warnings_page() -> str:
    blocks = [
        "Each entry of a result's `warnings` has one of these codes."
        " [What to do](../troubleshooting.md#warnings) has the remedy for each."
    ]
    for severity, meaning in _SEVERITIES.items():
        codes = sorted(code for code in WarningCode if code.severity == severity)
        rows = ([f"`{code}`", _prose(f"{code.text}.")] for code in codes)
        blocks += [f"## {severity.title()}s", meaning, _table(["Code", "Meaning"], rows)]
    return _page("Warnings", blocks)


def with_remedies(page: str) -> str:
    """The page up to its notice, and then every warning's remedy."""
    rows = ([f"`{code}`", _prose(f"{code.text}. {code.remedy}")] for code in sorted(WarningCode))
    table = _table(["Warning", "What it means, and what to do"], rows)
    return f"{page.partition(_NOTICE)[0]}{_NOTICE}\n\n{table}\n"


def parameters_page(schema: Mapping[str, Any]) -> str:
    blocks = ["For `nextflow run main.nf`. See [running a cohort](../pipeline.md)."]
    for group in schema["$defs"].values():
        rows = (
            [
                f"`--{name}`",
                _meaning(parameter["description"], parameter.get("enum", ())),
                _default(parameter.get("default")),
            ]
            for name, parameter in group["properties"].items()
        )
        blocks += [f"## {group['title']}", _table(["Parameter", "Meaning", "Default"], rows)]
    return _page("Nextflow parameters", blocks)


def python_page() -> str:
    """mkdocstrings fills in each name from its docstring."""
    blocks = [
        "These names keep working in every later release. All other modules are internal. The"
        " examples run in the folder that `contamkit demo` writes."
    ]
    for module, names in public_names().items():
        if names:
            blocks += [f"## `{module}`", *(f"::: {module}.{name}" for name in names)]
    return _page("Python API", blocks)
