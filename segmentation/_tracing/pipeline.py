"""From the inks' shares of each pixel to the planar map of their regions."""

from typing import NamedTuple

from gbpd._planar import Curves, PlanarMap, relabelled
from gbpd._rendering import Ink, ink_table
from gbpd._runtime import Integers, Progress, checks
from gbpd._survey import Observation, Survey

from .curves import Proof, chords_of, fit_edges, proof_of, without_crumbs
from .mending import with_cells, with_marks, with_squares
from .palette import Mixture
from .regions import find_regions
from .subpixels import Resolver

# By `detail`: how many times the noise counts against an ink, a region or a segment.
PRICES = {1: 5.0, 2: 3.2, 3: 2.1, 4: 1.45, 5: 1.0, 6: 0.75, 7: 0.55, 8: 0.4, 9: 0.25}


class Tracing(NamedTuple):
    """A planar map of regions, each with the number of its ink."""

    planar: PlanarMap
    region_inks: Integers
    inks: list[Ink]
    shape: tuple[int, int]
    curves: Curves | None
    """Those that the map's segments number."""


class Tracer(NamedTuple):
    price: float
    min_area: float
    """In the pixels of the observation."""
    resolver: Resolver | None
    """It finds fine detail, which is otherwise interpolated too."""
    workers: int | None
    suppleness: float = 1.0

    def plain(self, seen: Observation, mixture: Mixture, report: Progress) -> Tracing:
        """The tracing of a mixture that is taken on trust."""
        report(0.2)
        contours = find_regions(
            seen, mixture, self.price, self.min_area, self.resolver, self.workers
        )
        inks, fitting = ink_table(mixture.inks), checks.stage(report, 0.4, 1)
        planar, region_inks, curves = fit_edges(
            seen, contours, inks, self.price, self.workers, fitting, self.suppleness
        )
        planar, region_inks = without_crumbs(planar, region_inks, self.min_area)
        return Tracing(planar, region_inks, mixture.inks, seen.shape, curves)

    def mended(
        self, seen: Observation, mixture: Mixture, survey: Survey, report: Progress
    ) -> Tracing:
        """The tracing after a check. Cells are kept only if they bring it closer to the picture."""
        tracing = self.plain(seen, mixture, checks.stage(report, 0, 0.5))
        proof = self._proof(seen, tracing)
        if mended := with_cells(seen, mixture, proof, survey, self.price):
            other = self.plain(*mended, checks.stage(report, 0.5, 0.75))
            if (closer := self._proof(seen, other)).error(mended[0]) < proof.error(mended[0]):
                (seen, mixture), tracing, proof = mended, other, closer
        if mended := with_marks(seen, mixture, proof, self.price, self.workers):
            tracing = self.plain(*mended, checks.stage(report, 0.75, 1))
        if self.min_area:  # A pattern has squares of any size.
            return tracing
        exact = with_squares(seen, proof, tracing.planar, tracing.region_inks, tracing.inks)
        return Tracing(*exact, seen.shape, tracing.curves) if exact else tracing

    def _proof(self, seen: Observation, tracing: Tracing) -> Proof:
        chords = chords_of(relabelled(tracing.planar, tracing.region_inks))
        return proof_of(seen, chords, ink_table(tracing.inks), self.workers)
