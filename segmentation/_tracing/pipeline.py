"""From the inks' shares of each pixel to the planar map of their regions."""

from typing import NamedTuple

from gbpd._planar import Curves, PlanarMap, relabelled
from gbpd._rendering import Ink, ink_table
from gbpd._runtime import Integers, Progress, checks
from gbpd._survey import Observation, Survey

from .curves import EdgeDraft, Proof, chords_of, draft_of, fit_edges, proof_of, without_crumbs
from .mending import Spoilt, spoilt_in, with_cells, with_marks, with_squares
from .palette import Mixture
from .regions import find_regions
from .subpixels import Resolver

# By `detail`: how many times the noise counts against an ink, a region or a segment.
PRICES = {1: 5.0, 2: 3.2, 3: 2.1, 4: 1.45, 5: 1.0, 6: 0.75, 7: 0.55, 8: 0.4, 9: 0.25}
# Curves can mend what a draft has wrong, as along a soft edge. So a draft of fewer chords than
# this, whose curves take little time, gets cells only where those are wrong too. They cannot mend
# a photo, so that gets its cells at once.
FEW_CHORDS = 40_000


class Tracing(NamedTuple):
    """A planar map of regions, each with the number of its ink."""

    planar: PlanarMap
    region_inks: Integers
    inks: list[Ink]
    shape: tuple[int, int]
    curves: Curves | None
    """Those that the map's segments number."""

    def chords(self) -> PlanarMap:
        """Short straight arcs between inks, as a proof needs them."""
        return chords_of(relabelled(self.planar, self.region_inks))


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
        return self._fitted(seen, mixture, self._draft(seen, mixture), report)

    def mended(
        self, seen: Observation, mixture: Mixture, survey: Survey, report: Progress
    ) -> Tracing:
        """The tracing of a draft that was checked. Cells stay only if they bring that closer."""
        draft, tracing = self._draft(seen, mixture), None
        proof = self._proof(seen, draft.chords, mixture)
        spoilt = spoilt_in(seen, mixture, proof, self.price, self.workers)
        if spoilt and len(draft.chords.arcs) < FEW_CHORDS and not _is_photo(seen, spoilt):
            tracing = self._fitted(seen, mixture, draft, checks.stage(report, 0, 0.2))
            proof = self._proof(seen, tracing.chords(), mixture)
            spoilt = spoilt_in(seen, mixture, proof, self.price, self.workers)
        report(0.2)
        if mended := spoilt and with_cells(seen, mixture, proof, spoilt, survey, self.price):
            other = self._draft(*mended)
            closer = self._proof(seen, other.chords, mended[1])
            if closer.error(mended[0]) < proof.error(mended[0]):
                (seen, mixture), draft, proof, tracing = mended, other, closer, None
            del other, closer
        report(0.3)
        if marked := with_marks(seen, mixture, proof, self.price, self.workers):
            del draft, proof, spoilt
            mixture, tracing = marked, None
            draft = self._draft(seen, mixture)
        tracing = tracing or self._fitted(seen, mixture, draft, report)
        if self.min_area:  # A pattern has squares of any size.
            return tracing
        proof = self._proof(seen, tracing.chords(), mixture)
        exact = with_squares(seen, proof, tracing.planar, tracing.region_inks, tracing.inks)
        return Tracing(*exact, seen.shape, tracing.curves) if exact else tracing

    def _draft(self, seen: Observation, mixture: Mixture) -> EdgeDraft:
        options = self.price, self.min_area, self.resolver, self.workers
        regions = find_regions(seen, mixture, *options)
        return draft_of(seen, regions, ink_table(mixture.inks), self.price, self.workers)

    def _proof(self, seen: Observation, chords: PlanarMap, mixture: Mixture) -> Proof:
        return proof_of(seen, chords, ink_table(mixture.inks), self.workers)

    def _fitted(
        self, seen: Observation, mixture: Mixture, draft: EdgeDraft, report: Progress
    ) -> Tracing:
        inks, fitting = ink_table(mixture.inks), checks.stage(report, 0.4, 1)
        planar, region_inks, curves = fit_edges(
            seen, draft, inks, self.price, self.workers, fitting, self.suppleness
        )
        planar, region_inks = without_crumbs(planar, region_inks, self.min_area)
        return Tracing(planar, region_inks, mixture.inks, seen.shape, curves)


def _is_photo(seen: Observation, spoilt: Spoilt) -> bool:
    """Whether most of what is spoilt is surely a photo."""
    return seen.is_photo is not None and bool(seen.is_photo[spoilt.inside].mean() > 0.5)
