"""The `contamkit` command, and the one place where errors become messages and exit statuses."""

import atexit
import errno
import gc
import os
import re
import signal
import sys
from collections.abc import Callable, Sequence
from functools import cache
from importlib.metadata import EntryPoint
from typing import NoReturn

import typer

from contamkit import __version__, allocator
from contamkit.cli.arguments import prepared
from contamkit.cli.streams import guarded_streams
from contamkit.entry_points import installed
from contamkit.errors import ContamkitError, UsageError, error_line
from contamkit.files.faults import (
    NO_ROOM,
    OUT_OF_MEMORY,
    describe_fault,
    is_full,
    is_lack_of_memory,
    may_pass,
)

INTERRUPTED = 130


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
    name = " ".join(["contamkit", *arguments[:1]])
    return _handled(lambda: _dispatch(arguments, name), name, "--debug" in arguments)


def run_app(app: typer.Typer, argv: Sequence[str] | None, name: str, banner: str = "") -> int:
    """Run one tool's command and return its exit status. `banner` goes above its help."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    return _handled(lambda: _invoke(app, arguments, name, banner), name, "--debug" in arguments)


def _dispatch(arguments: list[str], name: str) -> int:
    commands = installed("contamkit.commands")
    word = arguments[0] if arguments else None
    if word in commands:
        return _invoke(commands[word].load(), arguments[1:], name)
    if word == "--version":
        print(f"contamkit {__version__}")
        return 0
    if word in ("-h", "--help"):
        print(_overview(commands))
        return 0
    if word is not None:
        raise UsageError(f"no command {word!r}. Choose from: {', '.join(commands)}.")
    print(_overview(commands), file=sys.stderr)
    return 2


def _invoke(app: typer.Typer, arguments: list[str], name: str, banner: str = "") -> int:
    if arguments == ["--version"]:
        print(f"contamkit {__version__}")
        return 0
    if banner and not {"-h", "--help"}.isdisjoint(arguments):
        print(banner)
    command = typer.main.get_command(app)
    arguments = prepared(command, [argument for argument in arguments if argument != "--debug"])
    status = command.main(arguments, name, standalone_mode=False)
    return status if isinstance(status, int) else 0


def _handled(work: Callable[[], int], name: str, debug: bool) -> int:
    _spare_the_collector()
    allocator.claim()
    # BLAS threads would change the order of sums, and ignore --threads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[variable] = "1"
    previous_handler = signal.signal(signal.SIGTERM, _exit_on_signal)
    with guarded_streams():
        try:
            try:
                return work()
            finally:
                sys.stdout.flush()
        except (KeyboardInterrupt, typer.Abort):
            return INTERRUPTED
        except Exception as error:
            if debug:
                raise
            message, status = _explain(error, name)
            status = _retry_status() if may_pass(error) else status
        finally:
            signal.signal(signal.SIGTERM, previous_handler)
        # Only here has the traceback let go of whatever filled the memory.
        print(error_line(message), end="", file=sys.stderr, flush=True)
        return status


def _retry_status() -> int:
    """A workflow engine sets it, to tell a fault that may pass from bad data."""
    chosen = os.environ.get("CONTAMKIT_RETRY_STATUS", "")
    return int(chosen) if chosen.isdecimal() and 0 < int(chosen) < 256 else 1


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
        # typer tries each path first. A denied file is no bad usage.
        if denied := re.search(r"path ['\"](.*)['\"] is not readable", error.format_message()):
            fault = describe_fault(OSError(errno.EACCES, ""))
            return f"{denied[1]}: cannot be read: {fault}", 1
        return f"{error.format_message()} See `{name} --help`.", error.exit_code
    if is_lack_of_memory(error):
        return OUT_OF_MEMORY, 1
    if isinstance(error, OSError):
        return f"{_place_of(error)}{describe_fault(error)}", 1
    return f"unexpected {type(error).__name__}: {error}. Run with --debug for the traceback.", 1


def _place_of(error: OSError) -> str:
    from tempfile import gettempdir

    if isinstance(error.filename, str | bytes | os.PathLike):
        return f"{os.fsdecode(error.filename)}: "
    if error.errno in NO_ROOM and is_full(gettempdir()):
        return f"{gettempdir()}, the temporary folder (TMPDIR): "
    return ""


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
        "Every command takes --help, --version, --debug (show tracebacks), --arguments FILE (more",
        "arguments, as a JSON list) and --override (the flags after it replace those before it).",
    ]
    return "\n".join(lines)
