"""Mosaics and drawings as SVG.

`fills` gives each region its paint, after `softness` has made soft cells hard. `stacking` completes
a drawing's shapes beneath those in front, `underlap` tucks any other edge under its later neighbour
(within the `obstacles`), and `ground` lies beneath them all. `curves` turns each conic arc into
SVG's polynomial curves, and `joining` makes fewer of those or `elliptic` arcs. `paths` spells the
outlines that are no `basic_shapes`, `document` wraps them in XML, and `layouts` joins it all up.
"""

from .layouts import to_svg as to_svg
