"""A request's query as the arguments of a command, which the command's own parser then reads."""

import os
import shlex
import subprocess
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._options import UsageError

PATHS = "FILE", "PATH"  # The options that name a file have these placeholders.
TRUE, FALSE = ("", "1", "true", "yes", "on"), ("0", "false", "no", "off")


class Parsed(NamedTuple):
    arguments: dict[str, Any]
    """Those of the command's function."""
    words: list[str]

    def line(self, command: str, name: str) -> str:
        """What to type for the same result, in this computer's shell."""
        words = ["gbpd", command, f"./{name}" if name.startswith(("-", "~")) else name, *self.words]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def parsed(command: Any, query: Iterable[tuple[str, str]]) -> Parsed:
    """Each key is an option's name without its dashes, and a flag's value is true or false."""
    words = [word for key, value in query for word in _words(command, key, value)]
    with command.make_context(command.name, ["-", *words]) as context:
        return Parsed(command.callback.gathered(**context.params), words)


def _words(command: Any, key: str, value: str) -> list[str]:
    flag = "--" + key.replace("_", "-")
    option = next(
        (each for each in command.params if flag in each.opts + each.secondary_opts), None
    )
    if option is None:
        raise UsageError(f"gbpd {command.name} has no option {key!r}")
    if option.metavar in PATHS:
        raise UsageError(f"{key} names a file, and the app reads and writes none")
    if not option.is_flag:
        return [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    if value.lower() not in TRUE + FALSE:
        raise UsageError(f"{key} is true or false, not {value!r}")
    if value.lower() in TRUE:
        return [flag]
    return (option.secondary_opts if flag in option.opts else option.opts)[:1]
