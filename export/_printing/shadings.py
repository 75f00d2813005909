"""Gradients as shading dictionaries, which PDF and PostScript 3 write alike."""

import itertools

from .._artwork import OPAQUE, Ramp
from .operators import numbers, rgb


def shading(ramp: Ramp, of_alpha: bool = False) -> str:
    """A ramp's colours, or as grey its opacities, in the space of `shading_matrix`."""
    stops = [
        (t, numbers(color[3] / OPAQUE, digits=4) if of_alpha else rgb(color))
        for t, color in ramp.stops
    ]
    stops = [(0.0, stops[0][1]), *stops, (1.0, stops[-1][1])]
    spans = [(one, other) for one, other in itertools.pairwise(stops) if one[0] < other[0]]
    pieces = [
        f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [{a[1]}] /C1 [{b[1]}] >>" for a, b in spans
    ]
    function = pieces[0]
    if len(pieces) > 1:
        bounds = "\n".join(numbers(start[0]) for start, _ in spans[1:])
        functions, ranges = "\n".join(pieces), "\n".join(["0 1"] * len(pieces))
        function = f"<< /FunctionType 3 /Domain [0 1] /Functions [\n{functions}]"
        function += f"\n/Bounds [{bounds}]\n/Encode [{ranges}] >>"
    kind = "2 /Coords [0 0 1 0]" if ramp.across is None else "3 /Coords [0 0 0 0 0 1]"
    space = "/DeviceGray" if of_alpha else "/DeviceRGB"
    return (
        f"<< /ShadingType {kind} /ColorSpace {space} /Extend [true true] /Function\n{function} >>"
    )


def shading_matrix(ramp: Ramp) -> str:
    """The matrix from the unit line or circle to pixels."""
    along = ramp.end - ramp.start
    columns = [along, 1j * along if ramp.across is None else ramp.across, ramp.start]
    return numbers(*(part for each in columns for part in (each.real, each.imag)))
