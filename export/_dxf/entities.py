"""Outlines as the entities of DXF, in the group codes of Autodesk's DXF Reference.

They are spelt here, since ezdxf takes longer over a page's vertices than it takes to trace them.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from gbpd._planar import circular_arcs

from .._artwork import Artwork, Oval, Subpath, Subpaths

DECIMALS = 10  # Far finer than any tolerance, and coarse enough to drop the noise of rounding.


def entities(subpaths: list[Subpath], artwork: Artwork, scale: float) -> Iterator[tuple[str, str]]:
    """The type of each subpath's entity, and the tags of its own subclass. y runs upwards."""
    top = 1j * artwork.frame.imag
    ovals = [each.primitive if isinstance(each.primitive, Oval) else None for each in subpaths]
    lines = [subpath for subpath, oval in zip(subpaths, ovals) if not oval]
    polylines = _polylines(Subpaths.of(lines), artwork.tolerance, top, scale)
    for oval in ovals:
        if oval is None:
            yield "LWPOLYLINE", next(polylines)
            continue
        minor, major = sorted((scale * axis.conjugate() for axis in oval.axes()), key=abs)
        centre = _point(10, scale * (oval.centre.conjugate() + top))
        if abs(major) - abs(minor) < scale * artwork.tolerance:
            radius = round((abs(major) + abs(minor)) / 2, DECIMALS)
            yield "CIRCLE", f"100\nAcDbCircle\n{centre} 40\n{radius}\n"
        else:
            shape = f"{_point(11, major)} 40\n{abs(minor / major)}\n 41\n0.0\n 42\n{2 * np.pi}\n"
            yield "ELLIPSE", f"100\nAcDbEllipse\n{centre}{shape}"


def _point(code: int, point: complex) -> str:
    x, y = round(point.real, DECIMALS), round(point.imag, DECIMALS)
    return f" {code}\n{x}\n {code + 10}\n{y}\n {code + 20}\n0.0\n"


def _polylines(runs: Subpaths, accuracy: float, top: complex, scale: float) -> Iterator[str]:
    curves, offsets, closed = runs.without_whole_ellipses()
    points, turns, rows = circular_arcs(curves, accuracy)
    ends, stops = curves.ends[offsets[1:] - 1], np.searchsorted(rows, offsets[1:])
    has_end = ~closed | (abs(ends - curves.starts[offsets[:-1]]) > 1e-9)
    points = scale * (np.insert(points, stops[has_end], ends[has_end]).conj() + top)
    # A bulge is the tangent of a quarter of the turn, which changes its sign as y does.
    bulges = -np.tan(np.insert(turns, stops[has_end], 0) / 4)
    columns = (np.round([points.real, points.imag, bulges], DECIMALS) + 0.0).tolist()
    vertices = [
        f" 10\n{x}\n 20\n{y}\n 42\n{bulge}\n" if bulge else f" 10\n{x}\n 20\n{y}\n"
        for x, y, bulge in zip(*columns)
    ]
    spans = itertools.pairwise([0, *(stops + np.cumsum(has_end)).tolist()])
    for (start, stop), is_closed in zip(spans, closed.tolist()):
        counts = f"100\nAcDbPolyline\n 90\n{stop - start}\n 70\n{is_closed:d}\n"
        yield counts + "".join(vertices[start:stop])
