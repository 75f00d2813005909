"""The labels of a fitted path that runs on through junctions."""

import numpy as np
import pytest

from gbpd._planar import NO_JUNCTION, Paths, arc_lengths, fit_curves

COUNT = 120


@pytest.mark.parametrize("is_swapped", [False, True])
@pytest.mark.parametrize("at", [7, 40, 43, 75, 100, 118])
@pytest.mark.parametrize("turn", [None, 0.0, 1.0, 4.0])
def test_a_speck_labels_only_its_own_stretch_of_a_path(turn, at, is_swapped):
    """The path is a line, or a circle that starts at a `turn`."""

    def place(t):
        if turn is None:
            return 10 + t + 50j
        return 70 + 50j + COUNT / (2 * np.pi) * np.exp(1j * (turn + 2 * np.pi * t / COUNT))

    stops = np.array([at, at + 1] + [0, COUNT] * (turn is None))
    nodes = place(stops + 0.0)
    nodes[:2] = nodes[1::-1].copy() if is_swapped else nodes[:2]
    numbers = np.full(COUNT + 1, NO_JUNCTION)
    numbers[stops] = np.arange(len(stops))
    sides, ones = np.tile([0, 1], (COUNT, 1)), np.ones(COUNT)
    sides[at, 1] = 2
    paths = Paths(
        np.array([0, COUNT]),
        np.array([turn is not None]),
        place(np.arange(COUNT) + 0.5),
        ones,
        100 * ones,
        sides,
        np.column_stack([numbers[:-1], numbers[1:]]),
    )
    loose, _ = fit_curves(paths, nodes, 140 + 100j, 1)
    lengths = np.bincount(loose.arcs["right"], arc_lengths(loose))
    assert lengths == pytest.approx([0, COUNT - 1, 1], abs=0.1)
