"""Path data in as few characters as SVG's grammar allows."""

import re

import numpy as np

from gbpd._planar import CUBIC, ELLIPTIC, QUADRATIC, STRAIGHT, Curves, cross

from .._artwork import Grid, Subpath, Subpaths, numerals
from .arcs import arc_parameters

NEEDLESS_SPACE = re.compile(r" (?=[-a-z])|(?<=[a-z]) ")
DECIMAL_BEFORE_POINT = re.compile(r"(\.\d+) (?=\.)")
FLATTEST = 0.05  # An arc that bulges by fewer grid units from its rounded chord has no radius.
LETTERS = np.array([*" lqcahv"], object)
LEVEL, UPRIGHT = ELLIPTIC + 1, ELLIPTIC + 2  # These follow the kinds of curve among the letters.
# Each curve has a row of words, of which it uses some: a move with its x and y, its letter, five
# numbers for an arc or four for the controls, the x and y of its end, and a closing letter.
MOVE, LETTER, SHAPE, END, CLOSE, COLUMNS = 0, 3, 4, 9, 11, 12


def spell(paths: list[list[Subpath]], grid: Grid) -> list[str]:
    """The data of each path, in relative coordinates that add up exactly."""
    runs = Subpaths.of([subpath for path in paths for subpath in path]).without_whole_ellipses()
    exact = Curves(runs.curves.kinds, runs.curves.points * grid.per_pixel)
    (a, b, c, d), kinds = exact.points.round().T, exact.kinds
    firsts, lasts = runs.offsets[:-1], runs.offsets[1:] - 1
    bounds = np.cumsum([0, *map(len, paths)])
    pens = np.roll(np.where(runs.closed, a[firsts], d[lasts]), 1)
    pens[bounds[:-1]] = 0
    is_flat = abs(cross(d - a, exact.at(0.5) - a)) <= FLATTEST * abs(d - a)
    kinds = np.where((kinds == ELLIPTIC) & is_flat, STRAIGHT, kinds)
    pulls = ((3 * exact.points[:, 1] - exact.starts) / 2).round()

    values, decimals = np.zeros((len(a), COLUMNS)), np.full((len(a), COLUMNS), grid.decimals)
    values[firsts, MOVE + 1 : LETTER] = (a[firsts] - pens)[:, None].view(float)
    controls = np.column_stack([np.where(kinds == QUADRATIC, pulls, b), c]) - a[:, None]
    values[:, SHAPE : SHAPE + 4], values[:, END:CLOSE] = (
        controls.view(float),
        (d - a)[:, None].view(float),
    )
    arcs = kinds == ELLIPTIC
    values[arcs, SHAPE:END], extras = arc_parameters(exact[arcs], np.column_stack([a, d])[arcs])
    decimals[arcs, SHAPE:END] = np.outer(extras, [1, 1, 1, 0, 0])
    decimals[arcs, SHAPE:END] += grid.decimals, grid.decimals, 1, 0, 0

    used = np.zeros(values.shape, bool)
    used[firsts, MOVE:LETTER], used[lasts, CLOSE] = True, runs.closed
    counts = np.select([kinds == QUADRATIC, kinds == CUBIC, arcs], [2, 4, 5])
    used[:, SHAPE:END] = np.arange(END - SHAPE) < counts[:, None]
    used[:, END:CLOSE] = (kinds != STRAIGHT)[:, None] | (values[:, END:CLOSE] != 0)
    used[:, END] |= ~used[:, END + 1]
    kinds = np.select([~used[:, END + 1], ~used[:, END]], [LEVEL, UPRIGHT], kinds)
    # A letter holds until the next, and a move implies a line.
    used[:, LETTER] = kinds != np.where(used[:, MOVE], STRAIGHT, np.roll(kinds, 1))

    words = np.empty(values.shape, object)
    words[used] = numerals(values[used], decimals[used])
    words[:, MOVE], words[:, LETTER], words[:, CLOSE] = "m", LETTERS[kinds], "z"
    text = "\n".join(runs._replace(offsets=runs.offsets[bounds]).texts(words, used))
    return DECIMAL_BEFORE_POINT.sub(r"\1", NEEDLESS_SPACE.sub("", text)).splitlines()
