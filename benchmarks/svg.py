"""How closely resvg's drawing of an SVG matches `rasterize`, and whether any background shows."""

from collections.abc import Iterator

import numpy as np

from gbpd.export import rasterize, to_svg
from gbpd.segmentation import approximate, metrics, paint, power_slic
from tests.support import draw_svg

from .common import print_table, ten_photos


def likeness() -> Iterator[list[object]]:
    methods = {
        "`power_slic`": lambda photo: paint(power_slic(photo, 500), photo),
        "`approximate`": lambda photo: approximate(photo, 500),
    }
    for name, method in methods.items():
        scores = []
        for mosaic in map(method, ten_photos()):
            svg, (height, width) = to_svg(mosaic), mosaic.diagram.shape
            drawings = {scale: draw_svg(svg, scale * width, scale * height) for scale in (1, 4)}
            scores.append(
                [metrics.psnr(drawn, rasterize(mosaic, scale=s)) for s, drawn in drawings.items()]
            )
        yield [name, *(f"{np.mean(each):.1f} ({min(each):.1f})" for each in zip(*scores))]


def seams() -> None:
    dark = np.full((320, 480, 3), 20, np.uint8)
    svg = to_svg(paint(power_slic(dark, 500), dark), merge=False)
    for scale in (1, 2.5):
        drawn = draw_svg(svg, int(480 * scale), int(320 * scale))
        worst = abs(drawn - 20.0).max()
        print(f"A dark picture, unmerged, on white at {scale}×: off by at most {worst:.0f} levels")


if __name__ == "__main__":
    print_table(["500 cells by", "dB at 1× (worst)", "dB at 4× (worst)"], likeness())
    print()
    seams()
