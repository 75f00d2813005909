"""Filled shapes that lie over one another, in some `order`, on a `ground`.

Both layouts try the `completion` of a shape under its `cover` by one of the `bridges`. `seamless`
then lets any other hidden edge `underlap` its neighbours, within the `obstacles`, by as few lines
as it can, and `squares` of pixels by whole squares. `stacked` keeps hidden edges tidy instead,
fills holes by their `nesting`, and draws `strokes` as strokes.
"""

from .order import stacking_order as stacking_order
from .seamless import seamless_cells as seamless_cells
from .seamless import seamless_drawing as seamless_drawing
from .stacked import stacked_drawing as stacked_drawing
