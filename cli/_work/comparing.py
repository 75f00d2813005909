"""`gbpd compare`: the scores of many images as one table, and as curves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gbpd import InputError
from gbpd.export._codec import Comparison, Score, curves_bytes, new_figure
from gbpd.export._tables import to_csv

from .._batch import Job, conclude, each_on_a_thread, path_as_text, pooled_destination
from .._options import Batch, Reading, UsageError
from .._outputs import STREAM
from .reading import read_picture

PLOT_FORMATS = "png", "svg", "pdf"
FORMULA_STARTS = "=", "+", "-", "@"  # A spreadsheet evaluates a field that starts with one.
DIGITS = 6  # A measure has so many significant digits.


def write_comparison(
    run: Batch, reading: Reading, budgets: Sequence[int], plot: str | None, options: dict[str, Any]
) -> None:
    """Score the inputs in their order. A bad one is left out, and makes the exit status 1."""
    try:
        comparison = Comparison(budgets, workers=run.workers, **options)
    except InputError as error:
        raise UsageError(*error.args) from None
    destination = pooled_destination(run, "csv", reading.mask)
    table = destination.output_for(STREAM)
    if plot is not None:
        curves = destination.companion(plot, PLOT_FORMATS, "").output_for(STREAM)
        figure = new_figure()

    def work(job: Job) -> list[Score]:
        return comparison.scores(read_picture(job.source, reading), job.stage("comparing"))

    results = each_on_a_thread(run, "comparing", work)
    files = [(table, _csv(results))] if results else []
    if results and plot is not None:
        files.append((curves, curves_bytes(figure, list(results.values()), curves.format)))
    conclude(run, len(results), files)


def _csv(results: Mapping[str, list[Score]]) -> bytes:
    rows = [
        [_inert(name), *map(_field, score)] for name, scores in results.items() for score in scores
    ]
    return to_csv(dict(zip(["image", *Score._fields], np.array(rows, object).T))).encode()


def _inert(name: str) -> str:
    """A file's name as text that a spreadsheet does not evaluate, and that still leads to it."""
    text = "stdin" if name == STREAM else path_as_text(name)
    text = "".join(ascii(each)[1:-1] if each < " " else each for each in text)
    return f"./{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def _field(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if math.isnan(value) else f"{value:.{DIGITS}g}"
