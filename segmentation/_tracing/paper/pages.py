"""An image as evidence of marks on paper, with the light divided out."""

import dataclasses
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import resampled, unmultiplied
from gbpd._runtime import Flags, Floats, Singles
from gbpd._survey import LEAST_SHRINKING, Survey, shrunk

from .light import DARK, bare_paper, interpolated, paper_color
from .widths import measure_strokes

# A page shrinks until its strokes' width or its own side is down to so many pixels.
WORKING_WIDTH, WORKING_SIDE = 4.5, 1200
FAINTEST_FILL = 0.55  # Among strokes, a solid is a stain if the logarithm of its contrast is less.
FAINTEST_TINT = 0.06  # In a print, a solid is a stain only below this.
# The light is followed across shapes thinner than this share of a print's longer side.
WIDEST_LINE = 1 / 27
SHEET = 0.5  # A cut-out is a sheet if this share of it is far from its outline, and else is marks.
LIGHT_MARKS = 0.7  # Lighter marks than this that lie on nothing get a black ground.


class Sheet(NamedTuple):
    """A picture without its alpha and its mask."""

    values: Singles
    """(H, W, C) grey or RGB."""
    shown: Flags | None
    """Where the sheet is, unless it fills the frame."""
    is_clear: bool
    """Whether the marks lay on nothing, so that the paper in `values` is made up."""


class Page(NamedTuple):
    """Light marks on a dark ground are given as their negative."""

    depths: Singles
    """(H, W, C): the share of the paper's light that the marks take from each channel."""
    paper: Singles
    """(C,): its colour."""
    width: float
    """The width of a usual stroke, in pixels."""
    is_negative: bool

    def depth_of(self, grey: float) -> float:
        """The depth of a dark mark that has this lightness."""
        return float((self.paper.mean() - grey) / (self.paper.mean() + DARK))

    def color_of(self, depths: Floats) -> Floats:
        """(n, C): marks of some depths, as they look on the paper."""
        colors = (self.paper - depths * (self.paper + DARK)).clip(0, 1)
        return 1 - colors if self.is_negative else colors


def take_sheet(survey: Survey) -> Sheet:
    picture, values = survey.picture, survey.values
    if values.shape[2] < 4:
        return Sheet(values, None, False)
    colors, opacity = values[..., :3], values[..., 3:]
    shown = opacity[..., 0] > 0.5
    inner = ndimage.minimum_filter(shown, 1 + max(picture.shape) // 25)
    if not picture.alpha or inner.sum() > SHEET * shown.sum():
        return Sheet(interpolated(unmultiplied(colors, opacity, 0.5), shown), shown, False)
    ground = colors.mean() <= LIGHT_MARKS * opacity.mean()
    return Sheet(colors + ground * (1 - opacity), picture.mask, True)


def observe_page(values: Singles) -> Page:
    """The page in (H, W, C) values. It is smaller than they are if strokes have pixels to spare."""
    width, widest, _, is_negative = measure_strokes(values)
    factor = min(width / WORKING_WIDTH, max(values.shape[:2]) / WORKING_SIDE)
    if factor >= LEAST_SHRINKING:
        values, width, widest = shrunk(values, factor), width / factor, widest / factor
    values = 1 - values if is_negative else values
    paper = bare_paper(values, widest, FAINTEST_FILL, has_surround=True)
    depths = (values + DARK) / resampled(paper + DARK, values.shape)
    return Page(np.subtract(1, depths, out=depths), paper_color(paper), width, is_negative)


def page_as_it_is(values: Singles) -> Page:
    """The page with white for its paper, whatever the light."""
    paper = np.ones(values.shape[2], np.float32)
    return Page((1 - values) / (1 + DARK), paper, 0.0, False)


def evenly_lit(survey: Survey) -> Survey:
    """A print as it would be if all of it had the light of its best part. White is 1."""
    picture, values = survey.picture, take_sheet(survey).values
    paper = bare_paper(values, WIDEST_LINE * max(picture.shape), FAINTEST_TINT, has_surround=False)
    gains = resampled((paper_color(paper) + DARK) / (paper + DARK), picture.shape)
    values = ((values + DARK) * gains - DARK).clip(0, 1)
    values = np.dstack([values, picture.unit()[..., -1]]) if picture.alpha else values
    lit = dataclasses.replace(picture, pixels=values, stated_range=(0.0, 1.0))
    return Survey(lit, survey.workers)
