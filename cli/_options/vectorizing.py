"""The options of `vectorize`, checked against each other, for the command and for the app."""

from typing import NamedTuple

from .curves import IMAGE_FORMATS, MAP_FORMATS, VECTOR_FORMATS, CurveOptions
from .methods import TRACING_METHODS, Fitting, Inking
from .shared import Reading, UsageError

VECTORIZED_FORMATS = (*VECTOR_FORMATS, "npz", *MAP_FORMATS, *IMAGE_FORMATS)


class Vectorizing(NamedTuple):
    """All that decides the geometry. Recolouring and writing start from that."""

    fitting: Fitting
    inking: Inking
    from_labels: bool
    reading: Reading
    ruled_out: frozenset[str]
    """What the method `auto` may not take the image for, since the other options need shapes."""


def take_vectorizing(
    format: str,
    fitting: Fitting,
    inking: Inking,
    from_labels: bool,
    recolor: dict[str, str] | None,
    curves: CurveOptions,
    reading: Reading,
) -> Vectorizing:
    if from_labels:
        fitting = inking.method_for_labels(fitting)
    curves.require_use(format, as_labels=False)
    fitting = inking.method_for(fitting, curves)
    needs = {
        f"--layout {curves.layout}": curves.needs_drawing,
        "--recolor": recolor,
        "--min-width": curves.min_width,
    }
    asked = [option for option, is_given in needs.items() if is_given]
    if asked and fitting.method not in TRACING_METHODS:
        raise UsageError(f"{asked[0]} is for drawings, not for cells")
    ruled_out = frozenset(["photo"] * bool(asked) + ["pixels"] * curves.needs_drawing)
    return Vectorizing(fitting, inking, from_labels, reading, ruled_out)
