"""A page as paper, ruling and pens, in the form that the tracer's later stages take."""

from typing import NamedTuple

import numpy as np

from gbpd._images import YCC, resampled
from gbpd._rendering import Ink
from gbpd._runtime import Flags, Floats, Singles
from gbpd._survey import Observation

from ..palette import Mixture, layered
from .pages import Page
from .pens import assign_pens, depth_of_pen
from .ruling import find_ruling
from .strokes import Marks, cut_marks, find_marks

PAPER = 0  # This is the number of the paper's ink.
LUMA = YCC[:, 0].astype(np.float32)
# A pixel's depth is this much its deepest channel's and otherwise luma's, so a yellow pen shows.
DEEPEST_CHANNEL = 0.6
NOISE = 0.1  # Edges are fitted as if coverage erred by this. Less would follow the paper's fibres.
NOISE_BY_WIDTH = 0.01  # Each pixel of a stroke's width adds this to that error.
FAINTEST_RULING = 0.09  # A depth under this does not pay for so many edges.
SPECK = 0.15  # A region of fewer squares of the stroke width is dropped.
RULING_CONTRAST = 0.6  # A pen's is 1, so a rule's edges are fitted more loosely.


class Layers(NamedTuple):
    """The inks are the paper, the pens, and then any ruling and anything that is masked."""

    seen: Observation
    """A picture of the coverage alone, in colours that only tell the inks apart."""
    mixture: Mixture
    colors: Floats
    """(k, C): the true colours of all inks but what is masked."""
    pens: int
    least_area: float
    """A region of fewer pixels than this is a flaw of a stroke's edge."""


def find_layers(page: Page, most: int | None, price: float, shown: Flags | None) -> Layers:
    """Layers of at most so many inks besides the paper, of which the ruling counts last."""
    depths = _luma(page.depths)
    if page.depths.shape[2] > 1:
        deepest = np.maximum.reduce(list(np.moveaxis(page.depths, -1, 0)))
        depths += DEEPEST_CHANNEL * (deepest - depths)
    ruling = find_ruling(depths)
    marks = find_marks(ruling.depths if ruling else depths, page.width, price)
    rules = ruling.coverage if ruling and ruling.depth > price * FAINTEST_RULING else None
    return _layers(page, marks, rules, most, price, shown)


def cut_layers(
    page: Page, threshold: float, most: int | None, price: float, shown: Flags | None
) -> Layers:
    """Layers in which all that is darker than `threshold` in luma is ink."""
    marks = cut_marks(_luma(page.depths), page.depth_of(threshold))
    layers = _layers(page, marks, None, most, price, shown)
    if len(bare := page.depths[::2, ::2][marks.coverage[::2, ::2] < 0.5]):
        layers.colors[PAPER] = page.color_of(np.median(bare, axis=0).astype(float))
    return layers


def _luma(values: Singles) -> Singles:
    return values[..., 0] if values.shape[2] == 1 else values @ LUMA


def _layers(
    page: Page,
    marks: Marks,
    ruling: Singles | None,
    most: int | None,
    price: float,
    shown: Flags | None,
) -> Layers:
    shape, marked = marks.coverage.shape, marks.coverage > 0
    pens, is_solid = assign_pens(page, marks, most, price), marks.coverage[marked] > 0.5
    used, samples = np.unique(pens[is_solid]), page.depths[marked]
    depths = [np.zeros_like(page.paper)]
    depths += [depth_of_pen(samples[is_solid & (pens == pen)]) for pen in used]
    numbers = np.zeros(shape, np.int16)
    numbers[marked] = np.where(np.isin(pens, used), 1 + np.searchsorted(used, pens), PAPER)
    stack = [(numbers, marks.coverage * (numbers != PAPER))]
    contrasts = [0.0] + [1.0] * len(used)
    if ruling is not None and (most is None or len(used) < most):
        stack.insert(0, (np.broadcast_to(np.int16(len(depths)), shape), ruling))
        depths.append(np.median(page.depths[(ruling > 0.5) & ~marked], axis=0))
        contrasts.append(RULING_CONTRAST)
    if shown is not None:
        hidden = resampled((~shown).astype(np.float32)[..., None], shape)[..., 0]
        stack.append((np.broadcast_to(np.int16(len(depths)), shape), hidden))
        contrasts.append(1.0)

    # In one channel, two pens would look alike. In three, they are spread round the grey axis.
    turns = np.exp(2j * np.pi * np.arange(len(contrasts)) / max(len(contrasts) - 1, 1))
    channels = 3 if len(contrasts) > 2 else 1
    directions = np.column_stack([turns**0, 1.5 * turns.real, 1.5 * turns.imag]).real[:, :channels]
    colors = directions * (contrasts / np.linalg.norm(directions, axis=1))[:, None]
    inks = [Ink(np.append(color, [0, 0, 0])[None, :4]) for color in colors]
    mixture = layered(inks, stack)
    pixels = colors.astype(np.float32)[mixture.labels]
    blends = mixture.blends
    blended = np.einsum("nk,nkc->nc", blends.shares, colors[blends.inks])
    pixels.reshape(-1, channels)[blends.pixels] = blended
    seen = Observation.of_sharp(pixels, NOISE + NOISE_BY_WIDTH * page.width)
    least_area = SPECK * price * page.width**2
    return Layers(seen, mixture, page.color_of(np.array(depths, float)), len(used), least_area)
