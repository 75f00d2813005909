"""Lossless `.npz` files of diagrams and mosaics. `docs/formats.md` describes them."""

import io
import lzma
import math
import os
import tokenize
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._diagram import Diagram
from ._mosaic import Mosaic
from ._runtime import FormatError, InputError, atomic_file, checks

VERSION = 1
KINDS = ("diagram", "flat", "linear")  # stated, so that a lost entry cannot go unnoticed
SMALL = 16  # numbers: the most that an entry holds which does not grow with the cells
WIDEST_ITEM = 64  # bytes: a kind or the name of a dtype, stored as text
VALUES_PER_CELL = 12  # the limit on cells allows each the gradients of RGBA in a volume

# What zipfile, its decompressors and NumPy's header parser raise for damaged data.
DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    tokenize.TokenError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)


def save(path: str | os.PathLike[str] | IO[bytes], subject: Diagram | Mosaic) -> None:
    """Store a diagram or a mosaic without loss, as a versioned `.npz` that holds no pickle.

    Parameters
    ----------
    path : path or binary file
        Used as it is, with no suffix added. The file appears whole or not at all.
    subject : Diagram or Mosaic

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.save("cells.npz", diagram)
    """
    kind = KINDS[1 + (subject.gradients is not None) if isinstance(subject, Mosaic) else 0]
    entries = {"gbpd_version": VERSION, "kind": kind} | Diagram._of(subject)._parameters()
    if isinstance(subject, Mosaic):
        entries |= subject._parameters() | {"diagram": None, "dtype": subject.dtype.name}
    arrays: dict[str, Any] = {name: each for name, each in entries.items() if each is not None}
    if isinstance(path, str | os.PathLike):
        with atomic_file(path) as file:
            np.savez_compressed(file, **arrays)
    elif hasattr(path, "write"):
        np.savez_compressed(path, **arrays)
    else:
        raise InputError(f"path must be a path or a binary file, not {type(path).__name__}")


def load(path: str | os.PathLike[str] | bytes | IO[bytes]) -> Diagram | Mosaic:
    """Read what `save` stored.

    Parameters
    ----------
    path : path, bytes or binary file

    Returns
    -------
    Diagram or Mosaic

    Raises
    ------
    FormatError
        If the file is damaged, of another kind, from a newer release or over `gbpd.limits`.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.save("cells.npz", diagram)
    >>> gbpd.load("cells.npz") == diagram
    True
    """
    if isinstance(path, str | os.PathLike):
        with open(path, "rb") as opened:  # noqa: PTH123
            return load(opened)
    if isinstance(path, bytes | bytearray | memoryview):
        file: IO[bytes] = io.BytesIO(path)
    elif hasattr(path, "read"):
        file = path if path.seekable() else io.BytesIO(path.read())
    else:
        raise InputError(f"path must be a path, bytes or a binary file, not {type(path).__name__}")
    try:
        with zipfile.ZipFile(file) as archive:
            return _rebuild(archive)
    except InputError as error:
        raise FormatError(f"cannot load this .npz: {error}") from None
    except DAMAGE as error:
        raise FormatError(f"not a whole .npz file from gbpd.save: {error}") from None


def _rebuild(archive: zipfile.ZipFile) -> Diagram | Mosaic:
    version = checks.integer("its version", _read(archive, "gbpd_version").item())
    if version > VERSION:
        raise InputError(f"it has version {version}, and this release reads up to {VERSION}")
    k = (*_declared_shape(archive, "sites"), 0)[0]
    checks.within_limit("it", k, "cells")
    kind = checks.choice("its kind", str(_read(archive, "kind")), KINDS)
    painted = kind != "diagram"
    values = math.prod(_declared_shape(archive, "colors")) if painted else 0
    if 3 * values > VALUES_PER_CELL * checks.limit("cells"):
        raise InputError(f"its {values:,} colour values are too many; raise GBPD_MAX_CELLS")
    diagram = Diagram(
        _read(archive, "sites", 3 * k),
        _read(archive, "matrices", 9 * k),
        _read(archive, "weights", k),
        _read(archive, "shape").tolist(),
    )
    if not painted:
        return diagram
    return Mosaic(
        diagram,
        _read(archive, "colors", values),
        _read(archive, "gradients", 3 * values) if kind == "linear" else None,
        _read(archive, "softness").item(),
        dtype=str(_read(archive, "dtype")),
        value_range=_read(archive, "value_range").tolist(),
        alpha=_read(archive, "alpha").item(),
    )


def _declared_shape(archive: zipfile.ZipFile, name: str) -> tuple[int, ...]:
    """The shape of an entry, from its header alone."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"it has no '{name}', so gbpd.save did not write it")
    with archive.open(f"{name}.npy") as entry:
        if np.lib.format.read_magic(entry) != (1, 0):  # later ones allow headers of gigabytes
            raise InputError(f"'{name}' has a header that gbpd.save does not write")
        shape, _, dtype = np.lib.format.read_array_header_1_0(entry)
    if dtype.itemsize > (WIDEST_ITEM if dtype.kind == "U" else 8) or min(shape, default=0) < 0:
        raise InputError(f"'{name}' has the type {dtype} and the shape {shape}")
    return shape


def _read(archive: zipfile.ZipFile, name: str, most: int = SMALL) -> NDArray[Any]:
    """An entry, refused before it is unpacked if it claims more than `most` values."""
    if math.prod(shape := _declared_shape(archive, name)) > most:
        raise InputError(f"'{name}' has the shape {shape}, which does not fit the other entries")
    with archive.open(f"{name}.npy") as entry:
        return np.lib.format.read_array(entry, allow_pickle=False)
