"""The shapes that a cell has tried on its walk, since it often proposes one again."""

from typing import NamedTuple

import numpy as np

from gbpd._locating import Cell
from gbpd._runtime import Floats, Integers, Planes, inline

from ..format import QuantisedShape
from .footprint import ColorQuadratic, Premultiplied, try_cell

# Each level gets this many bits of a key, since one walk covers far fewer than 1,024 levels.
KEY_BITS = 10
ERROR, RED, GREEN, BLUE, ALPHA, MASS, COLUMNS = range(7)


class Memo(NamedTuple):
    """A row for each shape, in the order of their first tries."""

    keys: Integers
    quadratics: Floats


def new_memo(moves: int) -> Memo:
    return Memo(np.zeros(moves, np.int64), np.zeros((moves, COLUMNS)))


@inline
def _key(qshape: QuantisedShape) -> int:
    key = 0
    for field in range(len(qshape)):
        key = key << KEY_BITS | qshape[field] & (1 << KEY_BITS) - 1
    return key


@inline
def try_once(
    memo: Memo, known: int, qshape: QuantisedShape, planes: Planes, count: int, cell: Cell
) -> tuple[ColorQuadratic, int]:
    """`try_cell`, unless its shape is among the first `known`. Returns their new number too."""
    key, n = _key(qshape), 0
    while n < known and memo.keys[n] != key:
        n += 1
    row = memo.quadratics[n]
    if n == known:
        memo.keys[n] = key
        row[ERROR], pull, row[MASS] = try_cell(planes, 0, count, cell)
        row[RED], row[GREEN], row[BLUE], row[ALPHA] = pull
    pull = Premultiplied(row[RED], row[GREEN], row[BLUE], row[ALPHA])
    return ColorQuadratic(row[ERROR], pull, row[MASS]), max(known, n + 1)
