"""The curves along a map's arcs, with their points on a grid of whole numbers.

Outlines take `steps` along arcs. A drawing's arcs stand for curves, of which `copying` takes the
parts that are passed. Cells and old drawings have only conics: `approximation` draws each by
itself, and `joining` makes one curve of several. `routes` chooses among these.

Rounding counts against the tolerance, so all is in grid units.
"""

from .approximation import LEAST_TOLERANCE as LEAST_TOLERANCE
from .approximation import approximated as approximated
from .approximation import snap as snap
from .copying import on_grid as on_grid
from .routes import Route as Route
from .routes import shared_runs as shared_runs
from .steps import LINE as LINE
from .steps import Edges as Edges
from .steps import Outlines as Outlines
from .steps import outlines_along as outlines_along
from .steps import plain_outlines as plain_outlines
