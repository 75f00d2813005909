"""The balanced assignment problem, seen from its dual: a concave function of the weights.

That function is Σₚ minᵢ fᵢ(p) − Σᵢ κᵢμᵢ for the wanted areas κ. Its slope along μᵢ is the surplus
of cell i: the pixels that it has, less those that it should have.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram
from gbpd._locating import Lattice, Table, bands, label_lattice, lattice_over, layout
from gbpd._runtime import Floats, Indices, Integers, map_jobs

from ..._moment_diagram import UNIT_BALL
from ..edges import CandidateEdges, candidate_edges


class Assignment(NamedTuple):
    """What some weights make of the pixels."""

    weights: Floats
    labels: Indices
    """(D, H, W), and −1 outside the mask."""
    surplus: Integers
    hosts: Indices
    """For each cell, the owner of the pixel nearest to its site, inside the mask or not."""

    @property
    def misplaced(self) -> int:
        """How many pixels must still change hands, at least."""
        return int(np.abs(self.surplus).sum()) // 2


class Problem(NamedTuple):
    """Cells whose weights are sought, and the areas that they should have."""

    diagram: Diagram
    areas: Integers
    mask: NDArray[np.bool_] | None
    workers: int | None

    @property
    def lattice(self) -> Lattice:
        return lattice_over(self.diagram.shape, self.diagram.shape)

    def table(self, weights: Floats) -> Table:
        table = self.diagram._table.copy()
        table[:, layout.WEIGHT] = weights
        return table

    def assign(self, weights: Floats) -> Assignment:
        """Give each pixel to the cell of least power."""
        labels = label_lattice(self.table(weights), self.lattice, self.workers)
        counted = labels.ravel()
        shape = self.diagram.shape
        nearest = np.clip(self.diagram.sites[:, ::-1], 0, np.subtract(shape, 1)).astype(np.intp)
        hosts = labels.reshape(shape)[tuple(nearest.T)]
        if self.mask is not None:
            counted[~self.mask.ravel()] = -1
            counted = counted[self.mask.ravel()]
        surplus = np.bincount(counted, minlength=len(weights)) - self.areas
        return Assignment(weights, labels, surplus, hosts)

    def candidates(self, assignment: Assignment, slacks: Floats) -> CandidateEdges:
        """The edges within each cell's slack of the least power, over the whole frame."""
        table = self.table(assignment.weights)
        width, height, _ = self.lattice.counts

        def in_band(job: tuple[Lattice, tuple[slice, slice]]) -> CandidateEdges:
            band, index = job
            edges = candidate_edges(table, band, assignment.labels[index], slacks)
            _, row, layer = band.first
            return edges._replace(pixels=edges.pixels + (layer * height + row) * width)

        parts = map_jobs(in_band, bands(self.lattice, len(table)), self.workers)
        return CandidateEdges(*map(np.concatenate, zip(*parts)))

    def peaks(self) -> Floats:
        """Each cell's greatest power over the frame, without its weight."""
        corners = itertools.product(*((0, side) for side in self.diagram.shape[::-1]))
        offsets = np.array(list(corners)) - self.diagram.sites[:, None]
        return ((offsets @ self.diagram.matrices) * offsets).sum(axis=-1).max(axis=-1)

    def depths(self) -> Floats:
        """For each cell, the level of (x − s)ᵀA(x − s) whose ellipse has the wanted area."""
        n = len(self.diagram.shape)
        log_scale = np.linalg.slogdet(self.diagram.matrices).logabsdet / n
        return (self.areas / UNIT_BALL[n]) ** (2 / n) * np.exp(log_scale)
