"""Lossless `.npz` files of diagrams, mosaics and drawings. `docs/formats.md` describes them."""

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

from .._images import add_origin, read_origin
from .._runtime import FormatError, InputError, atomic_file, checks
from .boundaries import GEOMETRY, Boundaries
from .diagram import Diagram
from .drawing import Drawing
from .gradient import Gradient
from .mosaic import Mosaic
from .partition import regions_of, with_origin

VERSION = 4
# This is the first version that has each entry.
FITTED_SINCE = {"segments": 3, "curves": 4, "elliptic": 4}
KINDS = "diagram", "flat", "linear", "drawing"
TEXTS = "kind", "dtype"
SCALARS = *TEXTS, "gbpd_version", "softness", "alpha"
WHOLE = "arcs", "cells", "segments", "stops"  # These entries count or index.
# This share of the frame is far above rounding, and far below what can be seen.
CROSSING_SLACK = 1e-5
ARCS_PER_CELL = 4  # The limit on cells allows each this many arcs of a drawing.
SMALL = 16  # An entry that does not grow with the cells holds at most this many numbers.
WIDEST_ITEM = 64  # A kind or the name of a dtype, stored as text, takes at most this many bytes.
VALUES_PER_CELL = 12  # The limit on cells allows each the gradients of RGBA in a volume.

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


def save(path: str | os.PathLike[str] | IO[bytes], subject: Diagram | Mosaic | Drawing) -> None:
    """Store cells or a drawing without loss, as a versioned `.npz` that holds no pickle.

    The file also keeps the mask, the resolution and the place of the image that they came from.

    Parameters
    ----------
    path : path or binary file
        Used as it is, with no suffix added. The file appears whole or not at all.
    subject : Diagram, Mosaic or Drawing

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.save("cells.npz", diagram)
    """
    if isinstance(path, str | os.PathLike):
        with atomic_file(path) as file:
            save(file, subject)
        return
    if not hasattr(path, "write"):
        raise InputError(f"path must be a path or a binary file, not {type(path).__name__}")
    regions = regions_of(subject)
    kind, entries = "diagram", regions._parameters()
    if isinstance(subject, Mosaic):
        kind = "flat" if subject.gradients is None else "linear"
        entries |= subject._parameters() | {"diagram": None, "dtype": subject.dtype.name}
    elif isinstance(subject, Drawing):
        kind, entries = "drawing", _drawing_entries(subject)
    # The kind is stated, so that a lost entry cannot go unnoticed.
    entries = {
        "gbpd_version": VERSION,
        "kind": kind,
        "source_labels": regions.source_labels,
    } | entries
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, value in entries.items():
            if value is not None:
                with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                    np.lib.format.write_array(entry, np.asarray(value), allow_pickle=False)
        add_origin(archive, regions._origin)


def load(path: str | os.PathLike[str] | bytes | IO[bytes]) -> Diagram | Mosaic | Drawing:
    """Read what `save` stored.

    Parameters
    ----------
    path : path, bytes or binary file

    Returns
    -------
    Diagram, Mosaic or Drawing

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


def _rebuild(archive: zipfile.ZipFile) -> Diagram | Mosaic | Drawing:
    version = checks.integer("its version", _read(archive, "gbpd_version").item())
    if version > VERSION:
        raise InputError(f"it has version {version}, and this release reads up to {VERSION}")
    kind = checks.choice("its kind", str(_read(archive, "kind")), KINDS)
    if kind == "drawing":
        return _rebuild_drawing(archive, version)
    k = (*_declared_shape(archive, "sites"), 0)[0]
    checks.within_limit("it", k, "cells")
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
    origin = read_origin(archive, len(diagram.shape))
    labels = checks.source_labels(_read_labels(archive, k), k)
    diagram = with_origin(diagram, origin._replace(source_labels=labels))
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


def _drawing_entries(drawing: Drawing) -> dict[str, Any]:
    shadings = list(dict.fromkeys(filter(None, drawing.gradients)))
    numbers = {shading: n for n, shading in enumerate(shadings)}
    return drawing.boundaries()._parameters() | {
        "shape": drawing.shape,
        "colors": drawing.colors,
        "dtype": drawing.dtype.name,
        "value_range": drawing.value_range,
        "gradients": [numbers.get(each, -1) if each else -1 for each in drawing.gradients],
        "radial": np.array([each.kind == "radial" for each in shadings], bool),
        "matrices": np.reshape([each.matrix for each in shadings], (-1, 2, 3)),
        "stops": np.array([len(each.offsets) for each in shadings], np.int64),
        "offsets": np.concatenate([[], *(each.offsets for each in shadings)]),
        "stop_colors": np.concatenate([drawing.colors[:0], *(each.colors for each in shadings)]),
    }


def _rebuild_drawing(archive: zipfile.ZipFile, version: int) -> Drawing:
    m = (*_declared_shape(archive, "weights"), 0)[0]
    checks.within_limit(
        f"it, counting {ARCS_PER_CELL} arcs as a cell,", m // ARCS_PER_CELL, "cells"
    )
    boundaries = Boundaries(
        *(_read(archive, name, 4 * m) for name in GEOMETRY),
        **{name: _read(archive, name, 8 * m) for name, n in FITTED_SINCE.items() if version >= n},
    )
    ends = np.cumsum(_read(archive, "stops", m))
    most = min(int(ends[-1]) if len(ends) else 0, checks.limit("cells"))
    offsets, colors = _read(archive, "offsets", most), _read(archive, "stop_colors", 4 * most)
    kinds = np.where(_read(archive, "radial", m), "radial", "linear").tolist()
    parts = (
        kinds,
        _read(archive, "matrices", 6 * m),
        np.split(offsets, ends)[:-1],
        np.split(colors, ends)[:-1],
    )
    shadings = dict(enumerate(Gradient(*each) for each in zip(*parts, strict=True))) | {-1: None}
    numbers = _read(archive, "gradients", m).tolist()
    if not shadings.keys() >= set(numbers):
        raise InputError("it names a gradient that it does not hold")
    drawing = Drawing(
        boundaries,
        _read(archive, "colors", 4 * m),
        _read(archive, "shape").tolist(),
        [shadings[n] for n in numbers],
        source_labels=_read_labels(archive, m),
        dtype=str(_read(archive, "dtype")),
        value_range=_read(archive, "value_range").tolist(),
    )
    _require_sound(drawing)
    return with_origin(drawing, read_origin(archive, 2))


def _read_labels(archive: zipfile.ZipFile, most: int) -> NDArray[Any] | None:
    is_labelled = "source_labels.npy" in archive.namelist()
    return _read(archive, "source_labels", most) if is_labelled else None


def _require_sound(drawing: Drawing) -> None:
    """Measures and polygons rely on regions that neither overlap nor lie inside out."""
    from .._planar import with_crossings

    planar, slack = drawing.boundaries()._map, CROSSING_SLACK * max(drawing.shape)
    # A negative area counts as none, so the others then add up to more than the frame.
    if abs(drawing.areas().sum() - math.prod(drawing.shape)) > slack * max(drawing.shape):
        raise InputError("a region is inside out")
    if len(with_crossings(planar, slack).nodes) > len(planar.nodes):
        raise InputError("its boundaries cross each other")


def _declared_shape(archive: zipfile.ZipFile, name: str) -> tuple[int, ...]:
    """The shape of an entry, from its header alone."""
    if f"{name}.npy" not in archive.namelist():
        raise InputError(f"it has no '{name}', so gbpd.save did not write it")
    with archive.open(f"{name}.npy") as entry:
        if np.lib.format.read_magic(entry) != (1, 0):  # Later versions allow headers of gigabytes.
            raise InputError(f"'{name}' has a header that gbpd.save does not write")
        shape, _, dtype = np.lib.format.read_array_header_1_0(entry)
    is_wrong = dtype.kind not in ("U" if name in TEXTS else "iu" if name in WHOLE else "biuf")
    is_wrong |= (len(shape) == 0) != (name in SCALARS)
    if (
        is_wrong
        or dtype.itemsize > (WIDEST_ITEM if dtype.kind == "U" else 8)
        or min(shape, default=0) < 0
    ):
        raise InputError(f"'{name}' has the type {dtype} and the shape {shape}")
    return shape


def _read(archive: zipfile.ZipFile, name: str, most: int = SMALL) -> NDArray[Any]:
    """An entry, refused before it is unpacked if it claims more than `most` values."""
    if math.prod(shape := _declared_shape(archive, name)) > most:
        raise InputError(f"'{name}' has the shape {shape}, which does not fit the other entries")
    with archive.open(f"{name}.npy") as entry:
        return np.lib.format.read_array(entry, allow_pickle=False)
