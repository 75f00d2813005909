"""The options that choose a method, and tune it."""

import re
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

from typer import BadParameter, Option

from gbpd import InputError

from .curves import CurveOptions
from .shared import Effort, UsageError

Method = Literal["adaptive", "power-slic", "refined", "optimal", "auto", "drawing", "ink", "pixels"]
TRACING_METHODS = ("auto", "drawing", "ink", "pixels")
METHOD_OPTIONS: dict[str, set[str]] = {
    "adaptive": {"cells", "effort", "kind"},
    "power-slic": {"cells", "compactness"},
    "refined": {"cells", "compactness", "effort"},
    "optimal": {"cells", "compactness"},
    "labels": {"effort"},
    "auto": {"effort"},
    "drawing": set(),
    "ink": set(),
    "pixels": set(),
}


def _colors(text: str) -> int | tuple[str, ...]:
    if text.strip().isdecimal() and int(text) > 0:
        return int(text)
    return tuple(
        _color(part, "a number above 0, or colours such as '#fff,#c00'") for part in _items(text)
    )


def _changes(text: str) -> dict[str, str]:
    wanted = "pairs of colours such as '#c00=#004,white=transparent'"
    pairs = [item.partition("=") for item in _items(text)]
    if lone := [old for old, sign, _ in pairs if not sign]:
        raise BadParameter(f"expected {wanted}, not {lone[0]!r}")
    changes = {_color(old, wanted): _color(new, wanted) for old, _, new in pairs}
    if len(changes) < len(pairs):
        raise BadParameter("a colour is changed twice")
    return changes


def _items(text: str) -> list[str]:
    return re.split(r",(?![^(]*\))", text)  # The commas of rgb(1, 2, 3) do not split it.


def _color(text: str, wanted: str) -> str:
    from gbpd._runtime import checks

    try:
        checks.color("", text)
    except InputError:
        raise BadParameter(f"expected {wanted}, not {text.strip()!r}") from None
    return text.strip()


Recolor = Annotated[
    Any,
    Option(
        parser=_changes,
        metavar="OLD=NEW,...",
        help="Change, merge or clear a drawing's inks: '#c00=#004,white=transparent'. Each OLD "
        "means the nearest ink.",
    ),
]


@dataclass(frozen=True)
class Fitting:
    """How to fit cells. None leaves the choice to the command or the library."""

    cells: Annotated[
        int | None,
        Option(
            "--cells",
            "-n",
            min=1,
            metavar="N",
            help="The most cells to use.  [default: 1000 if adaptive, else 500]",
        ),
    ] = None
    method: Annotated[
        Method | None,
        Option(
            "--method",
            "-m",
            metavar="NAME",
            help="adaptive: the closest picture from cells. power-slic: fast, even superpixels. "
            "refined: those moved onto edges. optimal: those with exactly SLIC's areas. For "
            "vectorize also drawing: shapes and inks; ink: marks on paper; pixels: exact squares; "
            "auto: what suits.",
        ),
    ] = None
    compactness: Annotated[
        float | None,
        Option(metavar="C", help="More gives rounder superpixels.  [default: 10]"),
    ] = None
    effort: Effort = None
    kind: Annotated[
        Literal["gbpd", "power", "voronoi"] | None,
        Option(help="Adaptive cells with curved edges, or convex ones.  [default: gbpd]"),
    ] = None
    shading: Annotated[
        Literal["flat", "linear"] | None,
        Option(help="One colour for each cell, or a gradient.  [default: flat]"),
    ] = None

    def settled(self, default: Any, tracing: bool = False) -> "Fitting":
        """These options with a method, which must have a use for each. "labels" excludes others."""
        method = default if default == "labels" else self.method or default
        if method in TRACING_METHODS and not tracing:
            raise UsageError(f"--method {method} is for gbpd vectorize")
        shading = ["shading"] if method in TRACING_METHODS else []
        for name in ("cells", "compactness", "effort", "kind", *shading):
            if getattr(self, name) is not None and name not in METHOD_OPTIONS[method]:
                used = "--from-labels" if method == "labels" else f"--method {method}"
                raise UsageError(f"--{name} does not apply to {used}")
        if self.method not in (None, method):
            raise UsageError("--method does not apply to --from-labels")
        return replace(self, method=method)


@dataclass(frozen=True)
class Inking:
    """How to trace a drawing. None leaves the choice to the library."""

    colors: Annotated[
        Any,
        Option(
            parser=_colors, metavar="N|LIST", help="The most colours, or the colours: '#fff,#c00'."
        ),
    ] = None
    threshold: Annotated[
        float | None,
        Option(metavar="LEVEL", help="Take as ink all that is darker than this, from 0 to 1."),
    ] = None
    detail: Annotated[
        int | None,
        Option(min=1, max=9, metavar="N", help="More keeps finer shapes and bends.  [default: 5]"),
    ] = None
    min_area: Annotated[
        float | None,
        Option(min=0, metavar="PIXELS", help="Give smaller shapes to their neighbours."),
    ] = None
    background: Annotated[
        bool,
        Option("--background/--no-background", help="Paint a drawing's ground, or leave it clear."),
    ] = True

    def method_for_labels(self, fitting: Fitting) -> Fitting:
        """The fitting that traces a label map, which must have a use for each option."""
        if fitting.method not in (None, "auto", "drawing"):
            raise UsageError(f"--method {fitting.method} does not apply to --from-labels")
        others = vars(fitting) | {"colors": self.colors, "threshold": self.threshold}
        for name, value in (others | {"no-background": not self.background or None}).items():
            if name != "method" and value is not None:
                raise UsageError(f"--{name} does not apply to --from-labels")
        return replace(fitting, method="drawing")

    def method_for(self, fitting: Fitting, curves: CurveOptions) -> Fitting:
        """The fitting with the method that the options call for."""
        asked = self != Inking()
        cells_only = fitting.cells or fitting.kind or fitting.shading or not curves.merge
        if self.threshold is not None:
            if not 0 <= self.threshold <= 1:
                raise UsageError(
                    f"--threshold is from 0 (black) to 1 (white), not {self.threshold:g}"
                )
            if fitting.method not in (None, "auto", "ink"):
                raise UsageError(f"--threshold does not apply to --method {fitting.method}")
            fitting = replace(fitting, method="ink")
        fitting = fitting.settled("adaptive" if cells_only else "auto", tracing=True)
        if asked and fitting.method not in TRACING_METHODS:
            raise UsageError(
                "--colors, --detail, --min-area and --no-background are for drawings, not for cells"
            )
        if fitting.method == "pixels" and (self.colors or self.detail or self.min_area):
            raise UsageError("--colors, --detail and --min-area do not apply to --method pixels")
        return fitting
