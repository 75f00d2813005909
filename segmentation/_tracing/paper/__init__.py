"""Marks on a sheet of paper, whatever the light.

`pages` measures the strokes' `widths`, and divides out the `light`. Of the two `media`, a print is
then a drawing like any other. A pen's tone says nothing about its ink, so `layers` takes the place
of `palette/`: `ruling` lifts the printed lines off the page, `strokes` finds the marks that stand
out from the `grain`, and `pens` sorts those by hue. `sketches` has the public function.
"""

from .sketches import trace_ink as trace_ink
from .sketches import ways_on_paper as ways_on_paper
