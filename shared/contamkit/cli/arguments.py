"""Prepares a command line for typer, which would keep only the last of a repeated flag."""

import math
from collections.abc import Iterator
from typing import Any

from contamkit.errors import UsageError
from contamkit.files.fractions import parse_fraction

FRACTION = "FRACTION"
"""The metavar of a flag that also takes a percentage."""
_SEVERAL = "..."
"""Ends the metavar of a flag that takes the words after it: `--panel a b`."""
_OVERRIDE = "--override"
_LARGEST_FILE = 20_000_000


def prepared(command: Any, arguments: list[str]) -> list[str]:
    """`command` is typer's. Unknown words are left for it to refuse."""
    pending = list(_with_files(arguments))[::-1]
    spelled: list[str] = []
    flags, seen = _flags_of(command), set[str]()
    while pending:
        word = pending.pop()
        flag, equals, value = word.partition("=")
        option = flags.get(flag)
        if word == "--":
            return [*spelled, word, *reversed(pending)]
        if word == _OVERRIDE:
            seen.clear()
        elif word in getattr(command, "commands", ()):
            command = command.commands[word]
            flags, seen = _flags_of(command), set()
            spelled.append(word)
        elif option is None or not (equals or pending):
            spelled.append(word)
        else:
            if option.name in seen and not option.multiple:
                raise _repeated(option.opts, flags)
            seen.add(option.name)
            value = value if equals else pending.pop()
            spelled += [flag, _fraction(flag, value) if option.metavar == FRACTION else value]
            takes_several = option.multiple and (option.metavar or "").endswith(_SEVERAL)
            while takes_several and pending and not pending[-1].startswith("-"):
                spelled += [flag, pending.pop()]
    return spelled


def _flags_of(command: Any) -> dict[str, Any]:
    """Those that take a value."""
    options = [each for each in command.params if each.param_type_name == "option"]
    return {flag: each for each in options if not each.is_flag for flag in each.opts}


def _repeated(spellings: list[str], flags: dict[str, Any]) -> UsageError:
    remedy = "Keep one."
    if spellings[0] == "--bam":
        command = "" if "--lanes" in flags else "contamkit pileup "
        remedy = f"Keep one, or read a sample's lanes as one with `{command}--lanes A B`."
    elif getattr(flags[spellings[0]], "metavar", None) == "LIST":
        remedy = "Give it once, with commas between the values."
    return UsageError(f"{' or '.join(spellings)} is given more than once. {remedy}")


def _fraction(flag: str, text: str) -> str:
    try:
        if math.isfinite(fraction := parse_fraction(text)):
            return repr(fraction)
    except ValueError:
        pass
    raise UsageError(f"{flag} is {text!r}. Give a fraction, such as 0.03 or 3%.")


def _with_files(arguments: list[str]) -> Iterator[str]:
    """`--arguments FILE` stands for the JSON list in FILE, whose words no shell has to read."""
    words = iter(arguments)
    for word in words:
        flag, _, path = word.partition("=")
        if flag != "--arguments":
            yield word
        elif path := path or next(words, ""):
            yield from _words_in(path)
        else:
            raise UsageError("--arguments needs a file.")


def _words_in(path: str) -> list[str]:
    import json

    from contamkit.files.encodings import require_legible
    from contamkit.files.text import read_text

    try:
        words = json.loads(read_text(path, _LARGEST_FILE))
    except (ValueError, RecursionError):
        words = None
    if not isinstance(words, list) or not all(isinstance(word, str) for word in words):
        raise UsageError(f'{path} is not a JSON list of words, such as ["--pcs=2"].')
    require_legible(words, path)
    return words
