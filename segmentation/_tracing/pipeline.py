"""From the inks' shares of each pixel to the planar map of their regions."""

from typing import NamedTuple

from gbpd._planar import Curves, PlanarMap, relabelled
from gbpd._rendering import Ink, ink_table
from gbpd._runtime import Integers, Progress, checks
from gbpd._survey import Observation, Survey

from .curves import Proof, chords_of, draft_of, fit_edges, proof_of, without_crumbs
from .mending import with_cells, with_marks, with_squares
from .palette import Mixture
from .regions import find_regions
from .subpixels import Resolver, Subpixels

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
        return self._fitted(seen, mixture, self._regions(seen, mixture), report)

    def mended(
        self, seen: Observation, mixture: Mixture, survey: Survey, report: Progress
    ) -> Tracing:
        """The tracing after a check. Cells are kept only if they bring it closer to the picture."""
        regions, proof = self._draft(seen, mixture)
        report(0.15)
        if mended := with_cells(seen, mixture, proof, survey, self.price):
            other, closer = self._draft(*mended)
            if closer.error(mended[0]) < proof.error(mended[0]):
                (seen, mixture), regions, proof = mended, other, closer
            del other, closer
        report(0.3)
        if mended := with_marks(seen, mixture, proof, self.price, self.workers):
            seen, mixture = mended
        if mended or regions.is_draft:
            del regions
            regions = self._regions(seen, mixture)
        tracing = self._fitted(seen, mixture, regions, report)
        if self.min_area:  # A pattern has squares of any size.
            return tracing
        chords = chords_of(relabelled(tracing.planar, tracing.region_inks))
        proof = proof_of(seen, chords, ink_table(tracing.inks), self.workers)
        exact = with_squares(seen, proof, tracing.planar, tracing.region_inks, tracing.inks)
        return Tracing(*exact, seen.shape, tracing.curves) if exact else tracing

    def _regions(
        self, seen: Observation, mixture: Mixture, may_be_draft: bool = False
    ) -> Subpixels:
        options = self.price, self.min_area, self.resolver, self.workers
        return find_regions(seen, mixture, *options, may_be_draft)

    def _draft(self, seen: Observation, mixture: Mixture) -> tuple[Subpixels, Proof]:
        regions = self._regions(seen, mixture, may_be_draft=True)
        return regions, draft_of(seen, regions.labels, ink_table(mixture.inks), self.workers)

    def _fitted(
        self, seen: Observation, mixture: Mixture, regions: Subpixels, report: Progress
    ) -> Tracing:
        inks, fitting = ink_table(mixture.inks), checks.stage(report, 0.4, 1)
        planar, region_inks, curves = fit_edges(
            seen, regions, inks, self.price, self.workers, fitting, self.suppleness
        )
        planar, region_inks = without_crumbs(planar, region_inks, self.min_area)
        return Tracing(planar, region_inks, mixture.inks, seen.shape, curves)
