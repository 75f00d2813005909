"""The one type of `curves` in which a drawing is fitted, stored and written.

A map's arcs are their `conics`, and `spans` finds the part of a curve that each arc stands for.
A format that lacks some kind of curve takes its `approximations`, or its `biarcs`.
"""

from .approximations import as_cubics as as_cubics
from .approximations import flattened as flattened
from .biarcs import circular_arcs as circular_arcs
from .conics import conic_accuracy as conic_accuracy
from .conics import conic_arcs as conic_arcs
from .conics import conics_like as conics_like
from .curves import CUBIC as CUBIC
from .curves import ELLIPTIC as ELLIPTIC
from .curves import QUADRATIC as QUADRATIC
from .curves import STRAIGHT as STRAIGHT
from .curves import Curves as Curves
from .curves import Ellipses as Ellipses
from .curves import circle_through as circle_through
from .curves import skewed as skewed
from .spans import feet_on_cubics as feet_on_cubics
from .spans import spans_of as spans_of
