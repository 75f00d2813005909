"""Flat art that can be drawn at any size."""

from tests.support import draw_svg

LOGO = """<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64">
<circle cx="26.3" cy="27.1" r="19.4" fill="#d23"/>
<path d="M33 31.2 59.5 38 41 59.3z" fill="#248"/>
<ellipse cx="22" cy="23" rx="9" ry="4.6" transform="rotate(-25 22 23)" fill="#fc4"/>
</svg>"""


def logo(size, background=None):
    """Three shapes in three colours: RGB on a background, or else RGBA."""
    return draw_svg(LOGO, size, size, background)
