"""The errors that callers can catch, and messages that know which options they name."""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple, Self


class Option(NamedTuple):
    """An option that a message names, with the value that it advises, if any."""

    name: str
    value: str = ""

    def __str__(self) -> str:
        return f"{self.name}={self.value}" if self.value else self.name


class Message(str):
    """The text of an error or a warning, whose options another interface can spell its own way."""

    parts: tuple[str | Option, ...]

    def __new__(cls, *parts: str | Option) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message


def reworded(text: object, spell: Callable[[Option], str]) -> str:
    """A message, or that of an error or a warning, with each of its options as `spell` has it."""
    if isinstance(text, Option):
        return spell(text)
    if isinstance(text, Message):
        return "".join(reworded(part, spell) for part in text.parts)
    if isinstance(text, BaseException) and len(text.args) == 1:
        return reworded(text.args[0], spell)
    return str(text)


class InputError(ValueError):
    """An image, diagram or option that cannot be used. The message says why.

    Examples
    --------
    >>> gbpd.Diagram([(1, 1)], shape=(0, 4))
    Traceback (most recent call last):
    gbpd.InputError: each side of shape must be a whole number ...
    """

    __module__ = "gbpd"


class FormatError(InputError):
    """Stored data that is damaged, of another kind, or from a newer release.

    Examples
    --------
    >>> gbpd.export.decode(b"GIF89a")
    Traceback (most recent call last):
    gbpd.FormatError: this is not a .gbpd file
    """

    __module__ = "gbpd"


class MissingExtraError(InputError, ImportError):
    """The input or the request needs an optional dependency."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra: "
            f'run pip install ".[{extra}]" in the gbpd source folder'
        ) from error
