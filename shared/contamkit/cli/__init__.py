"""The `contamkit` command, and the one place where errors become messages and exit statuses."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from functools import cache
from importlib.metadata import EntryPoint
from typing import NoReturn

import typer

from contamkit import __version__
from contamkit.entry_points import installed
from contamkit.errors import ContamkitError, UsageError

INTERRUPTED = 130
_OPTIONS_WITH_SEVERAL_VALUES = ("--panel", "--x-panel")


def new_app(summary: str | None = None) -> typer.Typer:
    """A tool's command, or with `summary` its group of commands."""
    return typer.Typer(
        help=summary,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run `contamkit COMMAND ...`, loading only that command."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments[:1] == ["--debug"]:
        arguments = [*arguments[1:], "--debug"]
    _spare_the_collector()
    commands = installed("contamkit.commands")
    name = arguments[0] if arguments else None
    if name in commands:
        return run_app(commands[name].load(), arguments[1:], f"contamkit {name}")
    if name == "--version":
        print(f"contamkit {__version__}")
        return 0
    if name in ("-h", "--help"):
        print(_overview(commands))
        return 0
    if name is None:
        print(_overview(commands), file=sys.stderr)
    else:
        _print_error(f"no command {name!r}. Choose from: {', '.join(commands)}.")
    return 2


def run_app(app: typer.Typer, argv: Sequence[str] | None, name: str) -> int:
    """Run one tool's command and return its exit status."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if arguments == ["--version"]:
        print(f"contamkit {__version__}")
        return 0
    _spare_the_collector()
    debug = "--debug" in arguments
    arguments = [argument for argument in arguments if argument != "--debug"]
    # BLAS threads would change the order of sums, and ignore --threads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not fail a finished run.
        sys.stdout.reconfigure(errors="backslashreplace")
    previous_handler = signal.signal(signal.SIGTERM, _exit_on_signal)
    try:
        arguments = _repeat_options(_with_arguments_file(arguments))
        status = typer.main.get_command(app).main(arguments, name, standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    except Exception as error:
        if debug:
            raise
        message, status = _explain(error, name)
        _print_error(message)
    finally:
        signal.signal(signal.SIGTERM, previous_handler)
    return status if isinstance(status, int) else 0


@cache
def _spare_the_collector() -> None:
    """Start-up makes many objects and frees none. Python would search them often, and at exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _exit_on_signal(number: int, _frame: object) -> NoReturn:
    """Unwind, so that a scheduler's kill leaves no temporary file."""
    raise SystemExit(128 + number)


def _explain(error: Exception, name: str) -> tuple[str, int]:
    if isinstance(error, ContamkitError):
        return str(error), error.exit_status
    if isinstance(error, typer.TyperException):
        return f"{error.format_message()} See `{name} --help`.", error.exit_code
    if isinstance(error, OSError):
        where = f"{os.fsdecode(error.filename)}: " if isinstance(error.filename, str) else ""
        return f"{where}{error.strerror or error}", 1
    if isinstance(error, MemoryError):
        return "out of memory. Give the job more, or fewer threads.", 1
    return f"unexpected {type(error).__name__}: {error}. Run with --debug for the traceback.", 1


def _print_error(message: str) -> None:
    print(f"contamkit: error: {message}", file=sys.stderr)


def _with_arguments_file(arguments: list[str]) -> list[str]:
    """`--arguments FILE` stands for the JSON list in FILE, whose words no shell has to read."""
    if "--arguments" not in arguments[:-1]:
        return arguments
    import json

    from contamkit.files.text import read_text

    at = arguments.index("--arguments")
    try:
        words = json.loads(read_text(arguments[at + 1]))
    except ValueError:
        words = None
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise UsageError(f'{arguments[at + 1]} is not a JSON list of words, such as ["--pcs=2"].')
    return [*arguments[:at], *words, *arguments[at + 2 :]]


def _repeat_options(arguments: list[str]) -> list[str]:
    """Spell `--panel a b` as `--panel a --panel b`, the only form that typer reads."""
    spelled: list[str] = []
    for argument in arguments:
        follows_value = len(spelled) > 1 and spelled[-2] in _OPTIONS_WITH_SEVERAL_VALUES
        if follows_value and not argument.startswith("-"):
            spelled.append(spelled[-2])
        spelled.append(argument)
    return spelled


def _summary(app: typer.Typer) -> str:
    """The first line of its help. To build every command's options would double the time."""
    texts = [app.info.help]
    for command in (app.registered_callback, *app.registered_commands):
        if command is not None:
            texts += [command.help, command.callback.__doc__]
    text = next((each for each in texts if each and isinstance(each, str)), "")
    return text.strip().partition("\n")[0]


def _overview(commands: dict[str, EntryPoint]) -> str:
    lines = [
        "Usage: contamkit COMMAND [OPTIONS]",
        "",
        "  Find, measure, trace and correct DNA contamination in sequenced samples.",
        "",
        "Commands:",
    ]
    for name, entry in commands.items():
        lines.append(f"  {name:<14}{_summary(entry.load())}")
    lines += [
        "",
        "Every command takes --help, --version, --debug (show tracebacks) and",
        "--arguments FILE (more arguments, as a JSON list).",
    ]
    return "\n".join(lines)
