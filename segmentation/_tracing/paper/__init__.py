"""Marks on a sheet of paper, whatever the light.

`pages` measures the strokes' `widths`, and divides out the `light`. Of the two `media`, a print is
then a drawing like any other. A pen's tone says nothing about its ink, so `layers` takes the place
of `palette/`: `ruling` lifts the printed lines off the page, `strokes` finds the marks that stand
out from the `grain`, and `pens` sorts those by hue. `sketches` has the public function.

A morphological closing takes the strokes off the page, and the paper is interpolated under wide,
sharp-edged solids. The image is divided by that estimate. A print then is traced as any drawing.

For pens, the restorer is not used. Ruling is found as evenly spaced ridges, and lifted off. A
stroke ends where its depth falls to about half of its own crest's. A mark stays if it is bold, or
else sharp and clear of the grain, or far clear of it however small. Pens are the modes of the
marks' hues. The curves are fitted as in a drawing, but a corner needs more evidence.
"""

from .sketches import trace_ink as trace_ink
from .sketches import ways_on_paper as ways_on_paper
