"""Mosaics as SVG.

`fills` gives each region its paint, `curves` turns each conic arc into SVG's polynomial curves,
`underlap` tucks shapes under their later neighbours (within the `obstacles`), `paths` spells the
outlines and `document` wraps them in XML. `layouts` puts these together.
"""

from .layouts import to_svg as to_svg
