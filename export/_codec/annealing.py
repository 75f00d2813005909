"""Simulated annealing of a file: the schedule round `search.sweep`, steered by the real size.

A short trial on a small canvas shows how much error a bit is worth in this picture, which sets
the precision. The search then cools on finer canvases. After every sweep the file is written, and
the worth of a bit is raised if it is too large and lowered if it is too small.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._cells import PLANAR_COLUMNS
from gbpd._checks import Progress
from gbpd.segmentation._picture import Picture

from .births import first_cells, newborns
from .canvas import LEAST, TILE, Layers, layers_of, new_canvas, shrunk
from .container import write
from .levels import (
    COLUMN,
    LUMA,
    MOST_WHITE,
    ROW,
    SLOPES,
    TO_RGBA,
    Header,
    Levels,
    grid_of,
    table_of,
)
from .patch import boxes_of, new_cells, new_patch
from .prices import Prices
from .rounding import nearest_levels
from .search import Climate, Population, sweep


class Stage(NamedTuple):
    until: float
    """The share of all sweeps."""
    pixels_per_cell: int


STAGES = Stage(0.1, 50), Stage(0.7, 100), Stage(1.0, 250)

# How long the search takes.
SWEEPS = 350  # at effort 5 and 1,000 bytes
SWEEPS_PER_EFFORT = 1.8  # a factor
SWEEPS_BY_BUDGET = -0.55  # an exponent: large files get fewer sweeps, though more time
FEWEST_SWEEPS = 20
MOVES = 48  # that a cell tries in a sweep
BIRTHS = 0.2  # proposals in a sweep, for each cell

# The schedule. Heat is in bits.
FIRST_HEAT, LAST_HEAT = 9.0, 0.3
FROZEN = 0.96  # the share of the sweeps after which there is no heat
NEWBORN_BAR = 0.7  # at first; it rises to 1
SHARPEST = 12.0  # trace of a matrix, in pixels of the canvas; sharper cells could hide between them

# Steering: the worth of a bit follows the logarithm of size / budget, as in a PI controller.
INTEGRAL_GAIN, INTEGRAL_LIMIT = 1.5, 0.2
PROPORTIONAL_GAIN, PROPORTIONAL_LIMIT = 8.0, 0.5
FIRST_BIT = 0.005  # times the picture's variance over the budget in bytes
LEAST_NOISE = 1e-6  # the least worth of one bit in every cell: an error of about 65 dB

# Precision, for a typical photo. It rises with the picture's contrast over the noise.
HEADER_BYTES = 11
BITS_PER_CELL = 27
LEAST_PIXELS_PER_CELL = 2
PLACES = 7  # for sites, across a cell of mean size
DETAIL = 5
TYPICAL_CONTRAST = 20  # the standard deviation of the picture over that of the noise
FINENESS_BY_CONTRAST = 0.4  # an exponent
FINENESS_RANGE = 0.6, 4.0
COLOR_STEP = 2.5  # in standard deviations of the noise
TRIAL_WHITE, LEAST_WHITE = 28, 8
SEED = 0


def anneal(picture: Picture, plain: Header, budget: int, effort: int, report: Progress) -> bytes:
    """The best file of at most `budget` bytes that the search finds. `plain` gives the frame."""
    area = math.prod(picture.shape)
    counted = area if picture.mask is None else int(picture.mask.sum())
    affordable = 8 * (budget - HEADER_BYTES) // BITS_PER_CELL
    cells = max(1, min(affordable, counted // LEAST_PIXELS_PER_CELL))
    spread = cells * area / counted  # the cells that would fill the frame
    layers = layers_of(picture, STAGES[-1].pixels_per_cell * spread * MOST_ZOOM)
    search = _Search(layers, plain, budget, cells, spread)
    sweeps = SWEEPS * SWEEPS_PER_EFFORT ** (effort - 5) * (budget / 1000) ** SWEEPS_BY_BUDGET
    sweeps, done = (
        max(round(min(sweeps, MOST * sweeps / (budget / 1000) ** SWEEPS_BY_BUDGET)), FEWEST_SWEEPS),
        0,
    )
    best, zoom = (math.inf, b""), 1.0
    for stage in STAGES:
        if stage is STAGES[1]:
            zoom = np.clip(
                search.choose_precision() ** ZOOM_POW * max(1, (ZK / cells) ** 0.5), 1, MOST_ZOOM
            )
        search.move_to(shrunk(layers, stage.pixels_per_cell * spread * zoom))
        while done < stage.until * sweeps:
            done += 1
            search.sweep(done / sweeps)
            if done >= FROZEN * sweeps:
                best = min(best, search.trimmed())
            report(done / (sweeps + 1))
    return best[1]


MOST = 3
MOST_ZOOM = 8
ZOOM_POW = 2
ZK = 200


class _Search:
    """The cells, their file and their canvas, from one sweep to the next."""

    def __init__(self, layers: Layers, plain: Header, budget: int, cells: int, spread: float):
        self._random = np.random.default_rng(SEED)
        self._budget, self._cells, self._spread = budget, cells, spread
        self._frame = plain.height, plain.width
        self._variance = float(layers[:-1].var(axis=(1, 2), where=layers[-1] > 0).sum())
        self._bit = max(FIRST_BIT * self._variance / budget, LEAST_NOISE / cells)
        header = self._with_precision(plain, spread, 1, TRIAL_WHITE)
        blank = new_canvas(
            shrunk(layers, STAGES[0].pixels_per_cell * spread),
            self._frame,
            np.zeros((1, PLANAR_COLUMNS)),
        )
        self._write(header, first_cells(header, blank, cells, self._random))

    def _write(self, header: Header, levels: Levels) -> None:
        self._data, self._contents = write(header, levels)

    @staticmethod
    def _with_precision(header: Header, cells: float, fineness: float, white: float) -> Header:
        longer = max(header.width, header.height)
        cells_along = min(cells, longer * math.sqrt(cells / (header.width * header.height)))
        return header._replace(
            grid=math.ceil(PLACES * fineness * cells_along),
            detail=round(DETAIL * fineness),
            white=round(min(max(white, LEAST_WHITE), MOST_WHITE)),
        )

    def choose_precision(self) -> float:
        """Round the cells anew, to steps that suit what a bit has turned out to be worth."""
        old, levels = self._contents[:2]
        noise = math.sqrt(self._bit * len(levels))
        contrast = math.sqrt(self._variance) / noise
        fineness = np.clip((contrast / TYPICAL_CONTRAST) ** FINENESS_BY_CONTRAST, *FINENESS_RANGE)
        header = self._with_precision(
            old, self._spread * len(levels) / self._cells, fineness, 1 / (COLOR_STEP * noise)
        )
        rgba = levels[:, None, LUMA:] @ TO_RGBA / old.white
        self._write(header, nearest_levels(header, table_of(old, levels), rgba))
        return float(fineness)

    def move_to(self, layers: Layers) -> None:
        """Go on with another working copy of the picture."""
        self._canvas = new_canvas(layers, self._frame, table_of(*self._contents[:2]))
        self._pixels = float(layers[-1].sum())
        self._boxes: NDArray[np.float32] | None = None

    def sweep(self, done: float) -> None:
        """Visit every cell and some newborns, when the share `done` of the search is over."""
        header, living, model, _ = self._contents
        levels = living
        if self._boxes is not None:  # the canvas has been drawn on, and knows its errors
            count = math.ceil(BIRTHS * self._cells)
            levels = np.concatenate(
                [living, newborns(header, self._canvas, living, count, self._random)]
            )
        homes = np.searchsorted(living[:, ROW], levels[:, ROW])
        homes[: len(living)] = np.arange(len(living))
        population = Population(levels.copy(), len(living), homes, np.zeros(len(levels)))
        cells, prices = new_cells(len(levels), self._boxes), Prices(model, np.zeros(SLOPES))
        patch = new_patch(self._canvas, len(levels))
        sweep(self._canvas, cells, patch, prices, self._climate(done), population, self._random)
        levels = population.levels
        order = np.lexsort((levels[:, COLUMN], levels[:, ROW]))
        order = order[population.savings[order] > 0]
        self._boxes, self._savings = boxes_of(cells)[order], population.savings[order]
        self._write(header, levels[order])

    def _climate(self, done: float) -> Climate:
        (header, levels, _, bits), canvas = self._contents, self._canvas
        excess = math.log((len(self._data) + 0.5) / self._budget)
        self._bit *= math.exp(np.clip(INTEGRAL_GAIN * excess, -INTEGRAL_LIMIT, INTEGRAL_LIMIT))
        self._bit = max(self._bit, LEAST_NOISE / len(levels))
        push = np.clip(PROPORTIONAL_GAIN * excess, -PROPORTIONAL_LIMIT, PROPORTIONAL_LIMIT)
        bit = self._bit * math.exp(push) * self._pixels
        heat = FIRST_HEAT + (LAST_HEAT - FIRST_HEAT) * done if done < FROZEN else 0.0
        return Climate(
            grid=grid_of(header),
            detail=header.detail,
            white=header.white,
            bit=bit,
            heat=heat * bit,
            site_bits=bits["sites"] / len(levels) - SITE,
            newborn_bar=NEWBORN_BAR + (1 - NEWBORN_BAR) * done**2,
            moves=MOVES,
            sharpest=SHARPEST * TILE**2 / (canvas.tile_width * canvas.tile_height),
            ceiling=float(canvas.planes[:, LEAST].max()),
        )

    def trimmed(self) -> tuple[float, bytes]:
        """The error, roughly, and the file, less its least useful cells if it does not fit."""
        (header, levels, _, _), data = self._contents, self._data
        order, dropped = np.argsort(self._savings, kind="stable"), 0
        while len(data) > self._budget:
            dropped += max(1, (len(data) - self._budget) * (len(levels) - dropped) // len(data))
            data = write(header, levels[order[dropped:]])[0]
        return self._canvas.errors.sum() + self._savings[order[:dropped]].sum(), data


SITE = 1.44
