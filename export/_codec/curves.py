"""The rate-distortion curves of a `comparison`: mean PSNR and SSIM against the budget."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from gbpd._runtime import Floats, import_extra

from .comparison import Score

EXACT = 60.0  # A picture adds at most this many dB to a mean. Rounding to 8 bits alone leaves 58.9.
MARGIN = 1.15  # The axis reaches beyond the least and the greatest budget by this factor.
MOST_TICKS = 8  # The axis has room to name this many budgets.
FIGURE_INCHES, DPI = (10, 4), 120
MARKERS = "osD^"  # Markers tell the curves apart without colour.


def new_figure() -> Any:
    """A figure that needs no display. It is an error if Matplotlib is missing."""
    module = import_extra("matplotlib.figure", "plot", "drawing the curves")
    return module.Figure(figsize=FIGURE_INCHES, dpi=DPI, layout="constrained")


def curves_bytes(figure: Any, results: Sequence[Sequence[Score]], format: str) -> bytes:
    """The file of a figure, given each image's scores.

    A codec has a point only where it has a file for every image, so all means are of the same ones.
    """
    codecs = list(dict.fromkeys(score.codec for score in results[0]))
    budgets = [score.max_bytes for score in results[0][:: len(codecs)]]
    table = np.array([[(score.psnr, score.ssim) for score in scores] for scores in results])
    psnrs, ssims = np.moveaxis(table.reshape(len(results), len(budgets), len(codecs), 2), -1, 0)
    has_ssim = ~np.isnan(ssims).all(axis=(1, 2))
    left, right = figure.subplots(1, 2)
    _draw(left, "PSNR, dB", budgets, codecs, np.minimum(psnrs, EXACT))
    _draw(right, "SSIM", budgets, codecs, ssims[has_ssim] if has_ssim.any() else ssims)
    figure.savefig(file := io.BytesIO(), format=format)
    return file.getvalue()


def _draw(axes: Any, measure: str, budgets: list[int], codecs: list[str], values: Floats) -> None:
    """`values` has the shape (images, budgets, codecs)."""
    for codec, means, marker in zip(codecs, values.mean(axis=0).T, MARKERS):
        label = f"{codec} (none)" if np.isnan(means).all() else codec
        axes.plot(budgets, means, marker=marker, label=label)
    axes.set_xlim(budgets[0] / MARGIN, budgets[-1] * MARGIN)
    axes.set(xscale="log", xlabel="budget for the whole file, bytes", ylabel=measure)
    if len(values) > 1:
        axes.set_title(f"Mean of {len(values):,} images")
    if len(budgets) <= MOST_TICKS:
        axes.set_xticks(budgets, [f"{budget:,}" for budget in budgets])
        axes.minorticks_off()
    axes.legend()
