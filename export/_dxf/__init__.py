"""Artwork as DXF, for CAD programs and cutters: a `document` round its `entities`."""

from .document import to_dxf as to_dxf
