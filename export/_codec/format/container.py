"""Whole files: four plain bytes, then one range-coded stream of header, sites and cells."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np

from gbpd import FormatError, InputError, Mosaic
from gbpd._runtime import Floats, Integers, checks

from .levels import (
    ANGLE,
    COLUMN,
    LUMA,
    MOST_BLUR,
    MOST_CELLS,
    MOST_DETAIL,
    MOST_PLACES,
    MOST_WHITE,
    PLAIN_BLUR,
    ROW,
    SIZE,
    WEIGHT,
    Header,
    Levels,
    bounds_of,
    mosaic_of,
    softness_of,
)
from .mixing import Model, code_cells, new_model
from .range_coder import (
    Coder,
    bits_used,
    code_bits,
    continued,
    finish,
    new_reader,
    new_writer,
    spare_bytes,
)
from .signature import MAGIC, VERSION
from .sites import code_sites

PREAMBLE = len(MAGIC) + 2  # The magic is followed by the version and the check byte.
CELLS_PER_BYTE = 2  # This limit keeps a small file from asking for much work.
MOST_BYTES_PER_CELL = 128  # Even the unlikeliest cell takes fewer.
MOST_HEADER_BYTES = 64
TRUNCATED = "the .gbpd data is cut short or damaged"

Data = bytes | bytearray | memoryview


class Contents(NamedTuple):
    """All that is in a stream, and what coding it has shown."""

    header: Header
    levels: Levels
    """The cells are in the order of the file."""
    model: Model
    bits: dict[str, float]
    cell_bits: Floats


@dataclasses.dataclass(frozen=True)
class FileInfo:
    """What `describe` finds in a .gbpd file.

    Attributes
    ----------
    version, width, height, cells, n_bytes : int
    channels : int
        1 to 4, for grey, grey with alpha, RGB and RGBA.
    alpha : bool
    shading : {"flat", "linear"}
    softness : float
    bits : dict of str to float
        Those spent on "header", "sites", "shapes", "weights" and "colors". They add up to the
        file's size; the header's include the check byte and the padding at the end.
    cell_bits : (k,) ndarray
        The bits of each cell, in the order of `decode`. With `bits["header"]` they add up to the
        file's size. Sites are coded together, so each gets an equal part of what they share.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
    >>> info = gbpd.export.describe(gbpd.export.encode(mosaic))
    >>> info.width, info.height, info.shading
    (4, 2, 'flat')
    >>> round(info.bits["header"] + info.cell_bits.sum()) == 8 * info.n_bytes
    True
    """

    __module__ = "gbpd.export"
    version: int
    width: int
    height: int
    channels: int
    alpha: bool
    cells: int
    shading: str
    softness: float
    n_bytes: int
    bits: dict[str, float]
    cell_bits: Floats = dataclasses.field(compare=False, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of release 0.1 have the cells' bits under another name, or not at all."""
        earlier = state.pop("_cell_bits", None)
        vars(self).update({"cell_bits": np.array(earlier or [])} | state)


def decode(data: Data) -> Mosaic:
    """Read a .gbpd file.

    Parameters
    ----------
    data : bytes
        The whole file.

    Returns
    -------
    Mosaic
        Of 8-bit grey or RGB, with or without alpha, in the frame of the original image.

    Raises
    ------
    FormatError
        If the data is damaged, cut short, of a later version, or past `gbpd.limits`.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
    >>> gbpd.export.decode(gbpd.export.encode(mosaic)).colors.tolist()
    [0.0, 255.0]
    """
    contents = read(data)
    return mosaic_of(contents.header, contents.levels)


def describe(data: Data) -> FileInfo:
    """Read the header of a .gbpd file, and count the bits that each part and each cell takes.

    Parameters
    ----------
    data : bytes
        The whole file. It is checked as by `decode`.

    Returns
    -------
    FileInfo

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
    >>> gbpd.export.describe(gbpd.export.encode(mosaic)).cells
    2
    """
    header, levels, _, bits, cell_bits = read(data)
    n_bytes = memoryview(data).nbytes
    return FileInfo(
        version=VERSION,
        width=header.width,
        height=header.height,
        channels=(3 if header.colored else 1) + header.alpha,
        alpha=header.alpha,
        cells=len(levels),
        shading="linear" if header.linear else "flat",
        softness=softness_of(header.blur),
        n_bytes=n_bytes,
        bits={"header": 8 * n_bytes - sum(bits.values())} | bits,
        cell_bits=cell_bits,
    )


def write(header: Header, levels: Levels) -> tuple[bytes, Contents]:
    """The file that holds these cells, which may come in any order."""
    writer = continued(_written_header(header, len(levels)), MOST_BYTES_PER_CELL * len(levels))
    contents = _code_body(writer, header, levels)
    stream = finish(writer).ljust(_least_stream(len(levels)), b"\0")
    start = MAGIC + bytes([VERSION])
    return start + bytes([-sum(start + stream) % 256]) + stream, contents


def read(data: Data) -> Contents:
    reader, header, n_cells = read_header(data)
    contents = _code_body(reader, header, np.zeros((n_cells, len(bounds_of(header))), np.int64))
    if (spare := spare_bytes(reader)) < 0:
        raise FormatError(TRUNCATED)
    if spare > 0 and len(reader.data) > _least_stream(n_cells):
        raise FormatError("the .gbpd data is damaged, or has other bytes after it")
    return contents


def read_header(data: Data) -> tuple[Coder, Header, int]:
    """Check all that can be without reading the cells. Returns the reader and their number too."""
    if not isinstance(data, Data):
        raise InputError(f"data must be the bytes of a .gbpd file, not {type(data).__name__}")
    data = bytes(data)
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise FormatError("this is not a .gbpd file")
    if len(data) <= PREAMBLE:
        raise FormatError(TRUNCATED)
    if (version := data[len(MAGIC)]) != VERSION:
        raise FormatError(f"this .gbpd file has version {version}; this release reads {VERSION}")
    if sum(data) % 256:
        raise FormatError(TRUNCATED)
    reader = new_reader(data[PREAMBLE:])
    header, n_cells = _code_header(reader, Header._make([0] * len(Header._fields)), 0)
    try:
        checks.within_limit("the .gbpd file", header.width * header.height, "pixels")
        checks.within_limit("the .gbpd file", n_cells, "cells")
    except InputError as error:
        raise FormatError(str(error)) from None
    if len(reader.data) < _least_stream(n_cells):
        raise FormatError(TRUNCATED)
    return reader, header, n_cells


def _least_stream(n_cells: int) -> int:
    return n_cells // CELLS_PER_BYTE


@functools.lru_cache  # A search writes the same few again and again.
def _written_header(header: Header, n_cells: int) -> Coder:
    writer = new_writer(MOST_HEADER_BYTES)
    _code_header(writer, header, n_cells)
    return writer


def _code_header(coder: Coder, header: Header, n_cells: int) -> tuple[Header, int]:
    def flag(value: object) -> bool:
        return bool(code_bits(coder, 1, bool(value)))

    def number(name: str, value: int, order: int, least: int, most: int) -> int:
        """An exponential Golomb code, whose shortest words have `order` + 1 bits."""
        while least <= most and flag(value >= least + (1 << order)):
            least, order = least + (1 << order), order + 1
        if (value := least + code_bits(coder, order, value - least)) > most:
            raise FormatError(f"a .gbpd file cannot have a {name} above {most:,}")
        return value

    coded = Header(
        width=number("width", header.width, 9, 1, checks.LONGEST_SIDE),
        height=number("height", header.height, 9, 1, checks.LONGEST_SIDE),
        colored=flag(header.colored),
        alpha=flag(header.alpha),
        linear=flag(header.linear),
        grid=number("grid", header.grid, 7, 1, MOST_PLACES),
        margin=number("margin", header.margin, 0, 0, MOST_PLACES),
        detail=number("detail", header.detail, 3, 1, MOST_DETAIL),
        white=number("white level", header.white, 5, 1, MOST_WHITE),
        blur=code_bits(coder, MOST_BLUR.bit_length(), header.blur)
        if flag(header.blur != PLAIN_BLUR)
        else PLAIN_BLUR,
    )
    return coded, number("cell count", n_cells, 7, 1, MOST_CELLS)


def _code_body(coder: Coder, header: Header, levels: Levels) -> Contents:
    model, start = new_model(header), bits_used(coder)
    low, high = model.bounds[:SIZE].T
    sites = levels[:, :SIZE] - low
    columns, rows = (high - low + 1).tolist()
    cell_bits = np.zeros(len(levels))
    code_sites(coder, columns, rows, sites, cell_bits)
    site_bits = bits_used(coder) - start
    if coder.reading:
        levels[:, :SIZE] = sites + low
    levels, cell_bits = levels[_by_rows(levels)], cell_bits[_by_rows(sites)]
    bits = np.zeros(levels.shape[1])
    code_cells(coder, model, levels, bits, cell_bits)
    parts = {
        "sites": site_bits,
        "shapes": float(bits[SIZE : ANGLE + 1].sum()),
        "weights": float(bits[WEIGHT]),
        "colors": float(bits[LUMA:].sum()),
    }
    return Contents(header, levels, model, parts, cell_bits)


def _by_rows(levels: Levels) -> Integers:
    """The order of the cells in a file."""
    return np.lexsort((levels[:, COLUMN], levels[:, ROW]))
