"""The state of a fit: cells, their paint, and how they share the target at one resolution."""

import math

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram
from gbpd._locating import Moments, Table, label_lattice, lattice_over, layout, moments_from
from gbpd._runtime import map_jobs

from .colors import AffineColors, Sums, fill_errors, paint_for, strip_sums
from .cover import Strip, cover, strip_rows
from .descent import FREE_TERMS, Frames, advance, frames_at, strip_systems
from .strays import shed_strays
from .target import CHANNELS, Target, halved

KINDS = tuple(FREE_TERMS)
# A cell's matrix times its area is this, a square's inverse covariance, as in the paper.
CURVATURE = 12.0
FLAT = np.zeros(CHANNELS, bool)


class Fit:
    """Cells on their way to a target.

    `table` and `paint` are in the pixels of the present `level`, which are 2^level source pixels
    wide. `strips` and `moments` are as the last `assign` found them.
    """

    strips: list[Strip]
    moments: Moments
    mean_error: float

    def __init__(
        self,
        target: Target,
        table: Table,
        kind: str,
        workers: int | None,
        sloped: NDArray[np.bool_] = FLAT,
    ) -> None:
        self.kind, self.workers, self.sloped = kind, workers, sloped
        self._pyramid, self.level = [target], 0
        self._pixels = float(target.weights.sum(dtype=float))
        self._bounds = min(float(target.colors.min()), 0), max(float(target.colors.max()), 1)
        self.table, self._velocity = table.copy(), np.zeros(table.shape)
        self.paint = np.zeros((len(table), 3, CHANNELS))

    def __len__(self) -> int:
        return len(self.table)

    @property
    def target(self) -> Target:
        return self._pyramid[self.level]

    def zoom(self, pixels: float) -> None:
        """Go to the coarsest level at which this many pixels count, or else to the source."""
        level = int(math.log2(max(self._pixels / pixels, 1)) / 2)
        while len(self._pyramid) <= level:
            self._pyramid.append(halved(self._pyramid[-1]))
        factor, self.level = 2.0 ** (self.level - level), level
        self.table *= factor ** np.array([1, 1, -2, -2, -2, 0])
        self.paint[:, 1:] /= factor

    def assign(self) -> None:
        """Share out the pixels, and paint the cells afresh."""
        shape = self.target.weights.shape

        def job(rows: range) -> tuple[Strip, Sums]:
            strip = cover(self.table, rows, self.target.weights)
            return strip, strip_sums(self.target, strip, self.paint)

        self.strips = []  # The strips are freed before their successors are made.
        strips, sums = zip(*map_jobs(job, strip_rows(shape), self.workers))
        self.strips, self.moments = list(strips), moments_from(sum(sums[1:], sums[0]))
        self.paint = paint_for(self.moments, self.sloped, *self._bounds)

    def step(self, rate: float, compactness: float) -> None:
        """Move the boundaries by the share `rate` of a Gauss–Newton step.

        A pixel is charged `compactness` for each mean cell area in its squared distance from the
        centroid of its cell.
        """
        self.assign()
        frames, centroids = self._frames(), self.moments.centroid.copy()
        pull = compactness * len(self) / self.moments.mass.sum()
        parts = map_jobs(
            lambda strip: strip_systems(self.target, strip, self.paint, frames, centroids, pull),
            self.strips,
            self.workers,
        )
        systems = sum(parts[1:], parts[0])
        advance(self.table, self._velocity, systems, frames, FREE_TERMS[self.kind], rate)

    def shed(self) -> int:
        """Let cells with stray pieces draw back from them. Returns how many did."""
        weights = self.target.weights
        lattice = lattice_over(weights.shape, weights.shape)
        owners = label_lattice(self.table, lattice, self.workers)[0]
        return shed_strays(self.table, owners, weights)

    def errors(self) -> Target:
        """The target less the picture of the last `assign`. Updates `mean_error`."""
        errors = Target(np.empty_like(self.target.colors), self.target.weights)
        totals = map_jobs(
            lambda strip: fill_errors(self.target, strip, self.paint, errors),
            self.strips,
            self.workers,
        )
        self.mean_error = sum(totals) / self.moments.mass.sum()
        return errors

    def _frames(self) -> Frames:
        if self.kind == "gbpd":
            return frames_at(self.table[:, layout.SITE], *self.table[:, layout.MATRIX].T)
        # One matrix for all cells says nothing of their sizes.
        curvature = CURVATURE / (self.moments.mass + 1)
        origins = self.moments.centroid if self.kind == "power" else self.table[:, layout.SITE]
        return frames_at(origins, curvature, 0 * curvature, curvature)

    def replace(self, kept: NDArray[np.bool_], added: Table, parents: NDArray[np.intp]) -> None:
        """Keep some cells, and add others that start with the paint of their parents."""
        self.table = np.ascontiguousarray(np.concatenate([self.table[kept], added]))
        self.paint = np.concatenate([self.paint[kept], self.paint[parents]])
        self._velocity = np.concatenate([self._velocity[kept], np.zeros(added.shape)])

    def restore(self, table: Table, paint: AffineColors) -> None:
        """Go back to earlier cells of the present level, at rest."""
        self.table, self.paint, self._velocity = table, paint, np.zeros(table.shape)

    def diagram(self) -> Diagram:
        """The cells in the source's frame. Straight-edged kinds get the identity as matrix."""
        self.zoom(math.inf)
        table = self.table.copy()
        if self.kind != "gbpd":
            table[:, layout.POWER] /= table[0, layout.XX]
        return Diagram._from_table(table, self.target.weights.shape)
