"""Mosaics as SVG.

`fills` gives each region its paint, `curves` turns each conic arc into SVG's polynomial curves,
`underlap` tucks shapes under their later neighbours (within the `obstacles`) and `ground` lies
beneath them all. `joining` shortens the visible edges, `paths` spells the outlines, `document`
wraps them in XML, and `layouts` puts these together.
"""

from .layouts import to_svg as to_svg
