"""Take an image for one subject after another, until the result bears that out.

Tracing marks on paper claims that the rest is light, stains and grain, and cells claim that it is
texture. If the result then lacks many of the picture's edges, the claim was wrong.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd import Drawing, Mosaic
from gbpd._images import LEVEL, TO_YCC, as_rgba
from gbpd._runtime import Progress, checks
from gbpd._survey import Subject, Survey, compare, contrasts_of, luma_and_chroma, shrunk, steps_of
from gbpd._values import Painted, in_8_bits, rendered

JUDGED_SIDE = 1200  # pixels: a longer picture is shrunk to this for the comparison
# An edge counts if it is as steep as this step, and so many times the slope of bare paper.
FAINTEST_EDGE, GRAIN = 20 * LEVEL, 8.0
BARE_SHARE = 0.25  # of a page, at least, is bare paper
SHARP = 0.35  # of the contrast within four pixels: an edge that is less steep may be a shadow's
LIGHT, DARK = 41, 0.05  # The result is relit by the ratio of means over so many pixels, plus this.
# If a greater share of the edges is lost, or is invented, the next plan is tried.
MOST_LOST, MOST_INVENTED = 0.08, 0.22


class Attempt(NamedTuple):
    subject: Subject
    run: Callable[[Progress], Drawing | Mosaic]


class Choice(NamedTuple):
    geometry: Drawing | Mosaic
    subject: Subject
    """What the image was taken for."""


def follow(plans: Sequence[Attempt], survey: Survey, report: Progress) -> Choice:
    """The result with the fewest faults, of those up to the first that loses little."""
    tried: list[tuple[float, Choice]] = []
    for left, (subject, run) in zip(range(len(plans), 0, -1), plans):
        geometry = run(checks.stage(report, 0, 1 / left))
        if len(plans) == 1:
            return Choice(geometry, subject)
        lost, invented = _faults(geometry, survey)
        tried.append((lost + invented, Choice(geometry, subject)))
        if lost < MOST_LOST and invented < MOST_INVENTED:
            break
        report = checks.stage(report, 1 / left, 1)
    report(1.0)
    return min(tried, key=lambda each: each[0])[1]


def _faults(geometry: Painted, survey: Survey) -> tuple[float, float]:
    """The share of the picture's edges that are lost, and of the result's that are invented."""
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
    steps, invented = (int(each.sum()) for each in steps_of(drawn, source, survey.workers))
    return len(found.lost(least)) / max(len(found.edges(least)), 1), invented / max(steps, 1)
