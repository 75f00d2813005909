"""Tell a page that a camera or a scanner saw from digital art, and from any other photo."""

import functools
import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ..._images import LEVEL, Picture, resampled
from ..._runtime import Floats, Singles
from ..observation import channels_in_use
from ..photos import photo_probability
from ..scale import SMALLEST_SIDE, Wear, wear_of
from ..windows import windows_on_edges
from .light import DARK, bare_paper, paper_color
from .pages import FAINTEST_FILL, FAINTEST_TINT
from .strokes import Strokes, measure_strokes

Medium = Literal["pen", "print"]

JUDGED_SIDE = 360  # pixels: the light is judged on a picture that is shrunk to this
FINE, THIN, THICK = 0.005, 0.0135, 0.04  # of the longer side: a fine pen, any pen, and a marker

CALM_SIDE, SQUARES = 24, 24  # Grain is measured on squares of three JPEG blocks, so many a side.

# A camera or a scanner leaves at least one of the first three of these, and always the last.
GRAINY = 0.15 * LEVEL  # from pixel to pixel, in calm places
UNEVEN_LIGHT = 0.04  # the spread of the logarithm of the ground
UNEVEN_TONE = 0.07  # by which a fine pen's crest is usually under its highest point nearby
RIPPLE = 0.6 * LEVEL  # The network alters the calm pixels beside the edges by at least this.

STAINED, SPOTLESS = 0.085, 0.035  # the most `hues` of the paper under strokes, and under a print
CLEAR, SMOOTH = 9.0, 30.0  # A pen is so many times deeper than the `clutter`, and than the `lumps`.
MOST_PROBABILITIES = 0.38, 0.9  # of being a photo: for any sheet, and for one that may be stained
# At least so much of a print's marks is flat colour, if its strokes are thin and if they are wide.
SOLID = 0.45, 0.29
MARKED = 0.12  # of the light: the least depth of a mark
FLAT = 0.03  # of the light: the most by which 3 × 3 pixels of flat colour differ
# The palest thirtieth of a print is paper: within these shares of white, and no more saturated.
PAPER_LIGHTNESS, PAPER_SATURATION = (0.45, 0.985), 0.25


class Ground(NamedTuple):
    """The estimate of bare paper in a shrunk picture, which may well be no paper at all."""

    color: Singles
    light: float
    """How far its lightness spreads. This and the next two are differences of logarithms."""
    hues: float
    lumps: float
    """How far it usually is from its own blurred self."""
    depths: Singles
    """(H, W, C): how much darker the picture is, as a share of the lighter of the two."""

    @property
    def clutter(self) -> float:
        """How far most of the picture is from it."""
        usual = np.median(self.depths, axis=(0, 1))
        return float(np.quantile(abs(self.depths - usual).max(axis=2), 0.6))

    @property
    def solid_share(self) -> float:
        """The share of the marks on it that is flat colour."""
        depths = ndimage.gaussian_filter(self.depths, 0.7, axes=(0, 1))
        ranges = ndimage.morphological_gradient(depths, (3, 3, 1)).max(axis=2)
        flat = ranges[abs(depths).max(axis=2) > MARKED] < FLAT
        return float(flat.mean()) if len(flat) else 0.0


def medium_of(picture: Picture) -> Medium | None:
    """What made the marks, if the picture shows a sheet of paper at all."""
    if picture.bands or picture.seen is not None or min(picture.shape) < SMALLEST_SIDE:
        return None
    values = channels_in_use(picture)
    if values.shape[2] == 4:
        return None
    strokes, is_grainy = measure_strokes(values), _grain(values) > GRAINY
    width = strokes.width / max(picture.shape)
    is_rippled = functools.cache(lambda: _is_rippled(wear_of(values, until=_is_rippled)))
    if not is_grainy and (width > THIN or not is_rippled()):
        return None
    small, is_marker = _thumbnail(values), width > THIN
    has_strokes = width < THICK and _has_strokes_on_paper(values, small, strokes, is_grainy)
    is_solid = (has_strokes or is_grainy) and _is_solid(small, is_marker or not has_strokes)
    if is_solid and is_grainy and _is_lit_print(small):
        medium: Medium = "print"
    elif has_strokes and not is_solid:
        medium = "pen"
    else:
        return None
    may_be_stained = medium == "pen" and not (is_marker or strokes.are_light)
    is_photo = photo_probability(values) > MOST_PROBABILITIES[may_be_stained]
    return None if is_photo or not is_rippled() else medium


def _is_rippled(wear: Wear) -> bool:
    return wear.ripple >= RIPPLE


def is_print(values: Singles) -> bool:
    """Whether much of the marks in (H, W, C) values is flat colour, as no pen's is."""
    strokes = measure_strokes(values)
    is_wide = strokes.width > THIN * max(values.shape[:2]) or strokes.depth < MARKED / 2
    return _is_solid(_thumbnail(values), is_wide)


def _is_solid(small: Singles, is_wide: bool) -> bool:
    """Whether the marks are flat colour. Among thin strokes, a table under the sheet is no mark."""
    share = _ground(small, FAINTEST_TINT if is_wide else FAINTEST_FILL).solid_share
    return share > SOLID[is_wide]


def _has_strokes_on_paper(
    values: Singles, small: Singles, strokes: Strokes, is_grainy: bool
) -> bool:
    ground = _ground(1 - small if strokes.are_light else small, FAINTEST_FILL)
    depth = strokes.depth / (ground.color.mean() + DARK)
    least = max(CLEAR * (ground.clutter + LEVEL), SMOOTH * ground.lumps)
    if ground.hues > STAINED or depth < least:
        return False
    if is_grainy or ground.light > UNEVEN_LIGHT:
        return True
    is_fine = strokes.width < FINE * max(values.shape[:2])
    return is_fine and _unevenness(values, strokes) > UNEVEN_TONE


def _is_lit_print(small: Singles) -> bool:
    colors = small.reshape(-1, small.shape[2])
    palest = colors[np.argsort(colors.min(axis=1))[-1 - len(colors) // 30 :]].mean(axis=0)
    darkest, lightest = PAPER_LIGHTNESS
    if not darkest < palest.mean() < lightest or np.ptp(palest) > PAPER_SATURATION * palest.max():
        return False
    ground = _ground(small, FAINTEST_TINT)
    return ground.light > UNEVEN_LIGHT and ground.hues < SPOTLESS


def _thumbnail(values: Singles) -> Singles:
    factor = max(1, max(values.shape[:2]) / JUDGED_SIDE)
    return resampled(values, [max(1, round(side / factor)) for side in values.shape[:2]])


def _ground(small: Singles, faintest: float) -> Ground:
    paper = bare_paper(small, 0, faintest, has_surround=faintest == FAINTEST_FILL)
    logs = np.log(paper + DARK)
    lightness = logs.mean(axis=2)

    def spread(values: Singles) -> Floats:
        return np.subtract(*np.quantile(values[::2, ::2], [0.9, 0.1], axis=(0, 1)))

    lumps = np.quantile(abs(lightness - ndimage.gaussian_filter(lightness, 6)), 0.8)
    hues = spread(logs - lightness[..., None]).max()
    depths = (paper - small) / (np.maximum(paper, small) + DARK)
    return Ground(paper_color(paper), float(spread(lightness)), float(hues), float(lumps), depths)


def _grain(values: Singles) -> float:
    """The noise in the middle of squares without a mark, which ringing does not reach.

    If there is no such square, as in a small logo, the quietest JPEG blocks stand in for them.
    """
    squares = sliding_window_view(values, (CALM_SIDE, CALM_SIDE), axis=(0, 1))
    rows, columns = (CALM_SIDE * math.ceil(n / CALM_SIDE / SQUARES) for n in values.shape[:2])
    squares = squares[::rows, ::columns].mean(axis=2)
    ranges, third = np.ptp(squares, axis=(2, 3)), CALM_SIDE // 3
    if ranges.min() > MARKED:
        blocks = squares.reshape(-1, 3, third, 3, third).swapaxes(2, 3)
        return float(np.quantile(_noise(blocks), 0.03))
    calm = squares[ranges <= max(2 * np.quantile(ranges, 0.03), MARKED)]
    return float(np.median(_noise(calm[:, third:-third, third:-third])))


def _noise(patches: Singles) -> Singles:
    """The deviation of the white noise that would bend each patch's rows as much."""
    return np.sqrt(np.square(np.diff(patches, 2)).mean(axis=(-2, -1)) / 6)


def _unevenness(values: Singles, strokes: Strokes) -> float:
    """By how much of its depth a stroke's crest usually falls within a few pixels."""
    falls = []
    for window in windows_on_edges(values):
        tones = ndimage.gaussian_filter(window.mean(axis=2), 0.5) * (1 if strokes.are_light else -1)
        depths = tones - np.quantile(tones, 0.1)
        is_crest = depths > 0.4 * depths.max()
        is_crest &= np.any([depths == ndimage.maximum_filter1d(depths, 5, n) for n in (0, 1)], 0)
        # A hairline's crest rises and falls as it crosses the pixels, whoever drew it.
        is_crest &= ndimage.maximum_filter(ndimage.minimum_filter(depths, 2), 3) > 0.6 * depths
        if is_crest.any():
            highest = ndimage.maximum_filter(depths, 7)
            falls.append(1 - np.median(depths[is_crest] / highest[is_crest]))
    return float(np.median(falls)) if falls else 0.0
