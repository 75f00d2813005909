"""Take an image for one subject after another, until the result bears that out.

Tracing marks on paper claims that the rest is light, stains and grain, and cells claim that it is
texture. If the result then lacks many of the picture's edges, the claim was wrong.

The planner reads a thumbnail of local measures, and gives the probabilities of a drawing, a photo,
a pen's marks, a print and pixel art. A few measures correct it: the restorer's probability of a
photo, the share of anti-aliased pixels, and whether the ground could be paper. Subjects are ranked
by expected cost, in which mistakes that erase count most. Options strike some out. A sheet is a
print if much of its marks is flat colour, and else has pens. A drawing of paper is compared with
the picture, and if it lacks over 8% of the edges that are clear of the grain, or invents many, a
print is tried, and then the next subject. Cells are checked likewise if the texture leaves a doubt.
The attempt with the fewest faults wins.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gbpd import Drawing, Mosaic
from gbpd._images import LEVEL, TO_YCC, Picture, as_rgba, contrasts_of, dilated
from gbpd._runtime import Flags, Progress, checks
from gbpd._survey import Subject, Survey, compare, luma_and_chroma, shrunk, steps_of
from gbpd._values import Painted, in_8_bits, rendered

JUDGED_SIDE = 1200  # A picture of more pixels a side is shrunk to this for the comparison.
# An edge counts if it is as steep as this step, and so many times the slope of bare paper.
FAINTEST_EDGE, GRAIN = 20 * LEVEL, 8.0
BARE_SHARE = 0.25  # At least this share of a page is bare paper.
SHARP = 0.35  # An edge with less of the contrast within four pixels may be a shadow's.
LIGHT, DARK = 41, 0.05  # The result is relit by the ratio of means over so many pixels, plus this.
# If a greater share of the edges is lost, or is invented, the next plan is tried.
MOST_LOST, MOST_INVENTED = 0.08, 0.22
LOST_MARK, INVENTED_MARK = (255, 0, 140, 255), (0, 200, 255, 200)


class Attempt(NamedTuple):
    subject: Subject
    run: Callable[[Progress], Drawing | Mosaic]


class Choice(NamedTuple):
    geometry: Drawing | Mosaic
    subject: Subject
    """What the image was taken for."""
    tried: frozenset[Subject]
    """Ruling out any other subject would have led to the same geometry."""


class Faults(NamedTuple):
    """The picture's edges that a result lacks, and the result's that the picture lacks."""

    lost: Flags
    invented: Flags
    shares: tuple[float, float]
    """What each of those is of all such edges."""


def follow(plans: Sequence[Attempt], survey: Survey, report: Progress) -> Choice:
    """The result with the fewest faults, of those up to the first that loses little."""
    tried: list[tuple[float, Drawing | Mosaic, Subject]] = []
    for left, (subject, run) in zip(range(len(plans), 0, -1), plans):
        geometry = run(checks.stage(report, 0, 1 / left))
        if len(plans) == 1:
            return Choice(geometry, subject, frozenset([subject]))
        lost, invented = _faults(geometry, survey).shares
        tried.append((lost + invented, geometry, subject))
        if lost < MOST_LOST and invented < MOST_INVENTED:
            break
        report = checks.stage(report, 1 / left, 1)
    report(1.0)
    _, geometry, subject = min(tried, key=lambda each: each[0])
    return Choice(geometry, subject, frozenset(each[2] for each in tried))


def departures(geometry: Painted, picture: Picture, workers: int | None) -> NDArray[np.uint8]:
    """A clear RGBA picture, with marks on the edges that a result has lost or has invented."""
    faults = _faults(geometry, Survey(picture, workers))
    marks = np.zeros((*faults.lost.shape, 4), np.uint8)
    marks[faults.invented], marks[dilated(faults.lost)] = INVENTED_MARK, LOST_MARK
    return marks


def _faults(geometry: Painted, survey: Survey) -> Faults:
    values, factor = survey.values, max(survey.picture.shape) / JUDGED_SIDE
    source = luma_and_chroma(shrunk(values, factor) if factor > 1 else values)
    shown = rendered(in_8_bits(geometry), source.shape[:2], True, survey.workers)
    rgba = as_rgba(shown.reshape(-1, shown.shape[2]) / 255, 1)
    rgba[:, :3] *= rgba[:, 3:]
    drawn = (rgba @ TO_YCC[:, : source.shape[2]]).reshape(source.shape).astype(np.float32)
    lights = [
        ndimage.uniform_filter(each[..., :1], (LIGHT, LIGHT, 1)) + DARK for each in (source, drawn)
    ]
    drawn *= lights[0] / lights[1]
    found = compare(source, drawn, survey.workers)
    stride = math.ceil(math.sqrt(found.slopes.size) / 256)
    grain = GRAIN * float(np.quantile(found.slopes[::stride, ::stride], BARE_SHARE))
    least = (SHARP * contrasts_of(source, 4)).clip(max(FAINTEST_EDGE, grain))
    (steps, invented), lost = steps_of(drawn, source, survey.workers), np.zeros(least.shape, bool)
    lost.ravel()[found.lost(least)] = True
    shares = lost.sum() / max(len(found.edges(least)), 1), invented.sum() / max(steps.sum(), 1)
    return Faults(lost, invented, shares)
