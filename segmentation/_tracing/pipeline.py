"""From the inks' shares of each pixel to the planar map of their regions."""

from typing import NamedTuple

from gbpd._planar import PlanarMap
from gbpd._rendering import Ink
from gbpd._runtime import Integers, Progress, checks
from gbpd._survey import Observation

from .curves import fit_edges
from .palette import Mixture
from .regions import find_regions

# By `detail`: how many times the noise counts against an ink, a region or a segment.
PRICES = {1: 5.0, 2: 3.2, 3: 2.1, 4: 1.45, 5: 1.0, 6: 0.75, 7: 0.55, 8: 0.4, 9: 0.25}


class Tracing(NamedTuple):
    """A planar map of regions, each with the number of its ink."""

    planar: PlanarMap
    region_inks: Integers
    inks: list[Ink]
    shape: tuple[int, int]


def trace_mixture(
    seen: Observation,
    mixture: Mixture,
    price: float,
    min_area: float,
    workers: int | None,
    report: Progress,
    suppleness: float = 1.0,
) -> Tracing:
    report(0.2)
    inks, contours = mixture.inks, find_regions(seen, mixture, price, min_area, workers)
    del mixture
    planar, region_inks = fit_edges(
        seen, contours, inks, price, workers, checks.stage(report, 0.4, 1), suppleness
    )
    return Tracing(planar, region_inks, inks, seen.shape)
