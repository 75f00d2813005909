"""The errors that callers can catch."""

import importlib
from types import ModuleType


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
