"""The .gbpd format, as `docs/gbpd-format.md` specifies it, and the search for good files.

Reading and writing: `levels` (what the integers mean), `range_coder`, `sites` and `forecast` (how
they become bits) and `container`. Choosing them: `rounding` for a mosaic; for an image,
`annealing` drives `search`, which tries cells on a `patch` of a `canvas`.
"""

MAGIC = b"\xb7g"  # no UTF-8 text starts so
VERSION = 1
