"""Smooth joins give way before they bend a segment off its points."""

import numpy as np
import pytest

from gbpd._planar import Paths
from gbpd._planar.fitting.adjustment import NODE, UNTIED
from gbpd._planar.fitting.segments import ARC, LEAVING, LINE, ROW, X, Y
from gbpd._planar.fitting.splines import Splines, pin_ends


def test_pinning_a_tiny_last_segment_leaves_a_long_arc_on_its_circle():
    radius, sweep, count = 100, 0.8, 120
    points = radius * np.exp(1j * np.linspace(0.2 - sweep, 0.2, count))
    junctions, sides = np.full((count, 2), -1), np.zeros((count, 2), np.int64)
    junctions[0, 0], junctions[-1, 1] = 0, 1
    lengths, weights = np.full(count, 0.7), np.full(count, 100.0)
    paths = Paths(
        np.array([0, count]), np.array([False]), points, lengths, weights, sides, junctions
    )
    onward = 1j * points[-1] / radius
    ends = np.array([points[0], points[-1] - 0.05 * onward, points[-1]])
    nodes, values = np.zeros(3, NODE), np.zeros((3, ROW))
    nodes["kind"], nodes["first"], nodes["tie"] = (ARC, LINE, LINE), (0, count - 1, count), UNTIED
    nodes["smooth"][1], nodes["tie"][1] = True, X  # No arc on the circle ends upright.
    values[:, X], values[:, Y], values[0, LEAVING] = ends.real, ends.imag, -sweep / 2
    splines = Splines(np.array([0, 3]), np.array([2]), nodes, values.ravel(), np.zeros(1))
    pin_ends(paths, splines, np.array([points[0], points[-1]]), 1)
    assert nodes["pinned"][2] and not nodes["smooth"][1]
    assert values[0, LEAVING] == pytest.approx(-sweep / 2, abs=0.005)
