"""Simulated annealing of a file: the schedule round `metropolis.sweep`, steered by the real size.

A short trial on a small canvas finds λ, the error that a bit must save in this picture, which
sets the precision. The search then cools on finer canvases. After every sweep the file is
written, and λ is raised if it is too large and lowered if it is too small.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gbpd._locating import PLANAR_COLUMNS
from gbpd._runtime import Progress

from ..format import (
    COLUMN,
    LUMA,
    ROW,
    SLOPES,
    TO_RGBA,
    Header,
    Levels,
    decode,
    grid_of,
    table_of,
    write,
)
from .births import first_cells, newborns
from .canvas import LEAST, TILE, new_canvas
from .footprint import boxes_of, new_cells, new_footprint
from .importance import WeightedPicture
from .layers import COLORS, WEIGHTS, Layers, error_of, layers_of, shrunk
from .memo import new_memo
from .metropolis import MOVES, Population, Schedule, sweep
from .precision import TYPICAL_NOISE, fineness_for, with_precision
from .rates import Rates
from .rounding import nearest_levels

# The number of cells to start from.
HEADER_BYTES = 11
BITS_PER_CELL = 28
LEAST_PIXELS_PER_CELL = 2

# The length of the search. Four times the sweeps gain about 0.2 dB on a photo.
VISITS = 80_000  # Cells are visited this often at effort 5, up to the usual budget.
USUAL_BYTES = 1000
VISITS_PER_EFFORT = 1.8  # Each step of effort multiplies the visits by this.
# Visits grow as this power of the budget, so larger files get more time but fewer sweeps.
VISITS_BY_BUDGET = 0.5
# This is the limit at effort 5. With few cells, a sweep's fixed costs outweigh its visits.
MOST_SWEEPS = 1300
# Each step of effort multiplies that limit by this. A photo's few cells settle in the 46 sweeps of
# effort 1.
SWEEPS_PER_EFFORT = 2.3
# If the trial misses less than this share of the variance, low efforts need more sweeps.
FLAT_ART = 0.05
FEWEST_SWEEPS = 16  # At least this many sweeps come before freezing.

# The stages. Canvases are in pixels a cell, and grow with the square of the fineness.
TRIAL, COARSE, FINE = 0.1, 0.7, 1.0  # Each stage ends at this share of the cooling.
TRIAL_CANVAS, COARSE_CANVAS, FINE_CANVAS = 50, 100, 250
# With fewer cells the canvas shrinks no further, or it would miss what they could draw.
FEW_CELLS = 32
MOST_ZOOM = 8  # Fineness enlarges a canvas by at most this factor.
MOST_PIXELS = 4_000_000  # This limit on a canvas bounds the memory.
FROZEN = 0.04  # Each sweep of the cooling earns this many at temperature 0.
FEWEST_FROZEN = 4

# In bits, and times the fineness, as sharp pictures freeze sooner.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 9.0, 0.3
BIRTHS = 0.2  # A sweep proposes this many births for each cell.
BIRTH_THRESHOLD = 0.7  # The threshold for a birth starts here and rises to 1.

# The greatest trace of a matrix, in pixels of the canvas, by the pixels that a cell has. Sharper
# cells would fit the pixels' centres and be wrong between them.
SHARPEST = {2: 5.0, 16: 12.0}

# Rate control: λ follows the logarithm of size / budget, as in a PI controller.
INTEGRAL_GAIN, INTEGRAL_LIMIT = 2.0, 0.5
PROPORTIONAL_GAIN, PROPORTIONAL_LIMIT = 8.0, 0.5
FIRST_LAMBDA = 0.005  # λ starts at this times the picture's variance, over the budget in bytes.
# This share of white is a quarter of an 8-bit step, below which bytes are left unspent.
LEAST_NOISE = 1e-3
SEED = 0


def anneal(
    target: WeightedPicture, plain: Header, budget: int, effort: int, report: Progress
) -> bytes:
    """The best file of at most `budget` bytes that the search finds. `plain` gives the frame."""
    picture, weights = target
    area, filled = math.prod(picture.shape), target.effective_area()
    affordable = 8 * (budget - HEADER_BYTES) // BITS_PER_CELL
    cells = max(1, min(affordable, target.counted() // LEAST_PIXELS_PER_CELL))
    scale = max(cells, FEW_CELLS) * area / filled
    trial = layers_of(picture, min(TRIAL_CANVAS * scale, MOST_PIXELS), weights)
    search = _Search(trial, plain, budget, cells, area / filled)

    def cool(start: float, stop: float, sweeps: float) -> None:
        for done in np.linspace(start, stop, math.ceil((stop - start) * sweeps) + 1)[1:].tolist():
            search.sweep(done, FIRST_TEMPERATURE + (LAST_TEMPERATURE - FIRST_TEMPERATURE) * done)
            report(done / (1 + FROZEN))
            if search.is_perfect():
                break

    cool(0.0, TRIAL, _sweeps(budget, affordable, effort, flat=False))
    sweeps = _sweeps(budget, affordable, effort, search.is_flat_art())
    zoom = min(max(search.choose_precision() ** 2, 1), MOST_ZOOM)
    layers = layers_of(picture, min(FINE_CANVAS * zoom * scale, MOST_PIXELS), weights)
    for start, stop, pixels in (TRIAL, COARSE, COARSE_CANVAS), (COARSE, FINE, FINE_CANVAS):
        copy = shrunk(layers, pixels * zoom * scale)
        # Half of the work is on pixels.
        slowdown = (1 + max(copy[0].size / (pixels * scale), 1)) / 2
        search.move_to(copy)
        cool(start, stop, max(sweeps / slowdown, FEWEST_SWEEPS))
    # The canvas can miss a far cell that shows where another has left, so judge by real drawings.
    files = []
    for _ in range(max(round(FROZEN * sweeps), FEWEST_FROZEN)):
        search.sweep(1.0, temperature=0.0)
        files.append(search.trimmed())
    return min(dict.fromkeys(files), key=lambda data: error_of(decode(data), copy))


def _sweeps(budget: int, cells: int, effort: int, flat: bool) -> float:
    visits = VISITS * VISITS_PER_EFFORT ** (effort - 5)
    visits *= max(1, budget / USUAL_BYTES) ** VISITS_BY_BUDGET
    most = MOST_SWEEPS * (VISITS_PER_EFFORT if flat else SWEEPS_PER_EFFORT) ** (effort - 5)
    return max(min(visits / cells, most), FEWEST_SWEEPS)


class _Search:
    """The cells, their file and their canvas, from one sweep to the next."""

    def __init__(
        self, layers: Layers, plain: Header, budget: int, cells: int, crowding: float
    ) -> None:
        """`crowding` is the frame's area over the effective area of its pixels."""
        self._random = np.random.default_rng(SEED)
        self._frame, self._budget, self._crowding = (plain.height, plain.width), budget, crowding
        self._fineness, self._memo = 1.0, new_memo(MOVES)
        self._variance = float(layers[COLORS].var(axis=(1, 2), where=layers[WEIGHTS] > 0).sum())
        self._lambda = max(FIRST_LAMBDA * self._variance / budget, LEAST_NOISE**2 / cells)
        header = with_precision(plain, cells * crowding, self._fineness, TYPICAL_NOISE)
        blank = new_canvas(layers, self._frame, np.zeros((1, PLANAR_COLUMNS)))
        self._write(header, first_cells(header, blank, cells, self._random))
        self.move_to(layers)

    def _write(self, header: Header, levels: Levels) -> None:
        self._data, self._contents = write(header, levels)

    def choose_precision(self) -> float:
        """Round the cells to steps that suit λ, and return their fineness."""
        old, levels, *_ = self._contents
        noise = math.sqrt(self._lambda * len(levels))
        self._fineness = fineness_for(math.sqrt(self._variance), noise)
        header = with_precision(old, len(levels) * self._crowding, self._fineness, noise)
        rgba = levels[:, None, LUMA:] @ TO_RGBA / old.white
        self._write(header, nearest_levels(header, table_of(old, levels), rgba))
        return self._fineness

    def move_to(self, layers: Layers) -> None:
        """Go on with another working copy of the picture."""
        header, levels, *_ = self._contents
        self._canvas = new_canvas(layers, self._frame, table_of(header, levels))
        self._footprint = new_footprint(self._canvas, 0)
        self._pixels = float(layers[WEIGHTS].sum())
        self._boxes: NDArray[np.float32] | None = None

    def sweep(self, done: float, temperature: float) -> None:
        """Visit every cell and some newborns, when the share `done` of the cooling is over."""
        population, schedule = self._population(), self._schedule(done, temperature)
        levels, count = population.levels, len(population.levels)
        if len(self._footprint.overlapping) < count:
            self._footprint = new_footprint(self._canvas, 2 * count)
        cells, rates = new_cells(count, self._boxes), Rates(self._contents.model, np.zeros(SLOPES))
        sweep(
            self._canvas,
            cells,
            self._footprint,
            self._memo,
            rates,
            schedule,
            population,
            self._random,
        )
        order = np.lexsort((levels[:, COLUMN], levels[:, ROW]))
        order = order[population.savings[order] > 0]
        self._boxes, self._savings = boxes_of(cells)[order], population.savings[order]
        self._write(self._contents.header, levels[order])

    def _population(self) -> Population:
        header, living, *_ = self._contents
        fresh = self._boxes is None  # A new canvas has no errors to go by.
        births = 0 if fresh else math.ceil(BIRTHS * len(living))
        born = newborns(header, self._canvas, living, births, self._random)
        ranks = np.append(np.arange(len(living)), np.searchsorted(living[:, ROW], born[:, ROW]))
        return Population(np.concatenate([living, born]), len(living), ranks, np.zeros(len(ranks)))

    def _steer(self) -> float:
        """Update λ, as mean squared error, and return the one for next sweep."""
        excess = math.log((len(self._data) + 0.5) / self._budget)
        self._lambda *= math.exp(np.clip(INTEGRAL_GAIN * excess, -INTEGRAL_LIMIT, INTEGRAL_LIMIT))
        self._lambda = max(self._lambda, LEAST_NOISE**2 / len(self._contents.levels))
        push = np.clip(PROPORTIONAL_GAIN * excess, -PROPORTIONAL_LIMIT, PROPORTIONAL_LIMIT)
        return self._lambda * math.exp(push)

    def _schedule(self, done: float, temperature: float) -> Schedule:
        (header, levels, _, bits, _), canvas = self._contents, self._canvas
        lambda_ = self._steer() * self._pixels
        sharpest = np.interp(self._pixels / len(levels), list(SHARPEST), list(SHARPEST.values()))
        return Schedule(
            grid=grid_of(header),
            detail=header.detail,
            white=header.white,
            lambda_=lambda_,
            temperature=temperature * lambda_ * max(self._fineness, 1.0),
            # This is the cost of one more site.
            site_bits=max(bits["sites"] / len(levels) - math.log2(math.e), 0.0),
            birth_threshold=BIRTH_THRESHOLD + (1 - BIRTH_THRESHOLD) * done**2,
            sharpest=float(sharpest) * TILE**2 / (canvas.tile_width * canvas.tile_height),
            ceiling=float(canvas.planes[:, LEAST].max()),
        )

    def is_flat_art(self) -> bool:
        return bool(self._canvas.errors.sum() < FLAT_ART * self._variance * self._pixels)

    def is_perfect(self) -> bool:
        """Whether the file fits, and draws the canvas as well as 8 bits can show."""
        fits = len(self._data) <= self._budget
        return fits and self._canvas.errors.sum() < LEAST_NOISE**2 * self._pixels

    def trimmed(self) -> bytes:
        """The file, less its least useful cells if it does not fit."""
        (header, levels, *_), data = self._contents, self._data
        levels = levels[np.argsort(self._savings, kind="stable")]
        while (excess := len(data) - self._budget) > 0:
            levels = levels[max(1, excess * len(levels) // len(data)) :]
            data = write(header, levels)[0]
        return data
