"""A photo as SVG: flat cells, shaded cells, and a page to compare with the original."""

from pathlib import Path

from skimage import data

from gbpd.export import rasterize, to_html, to_svg
from gbpd.segmentation import approximate, metrics

photo = data.chelsea()
for shading in ("flat", "linear"):
    mosaic = approximate(photo, n_cells=400, shading=shading)
    size = Path(f"cat-{shading}.svg").write_text(to_svg(mosaic))
    print(f"{shading}: {metrics.psnr(photo, rasterize(mosaic)):.1f} dB in {size / 1000:.0f} kB")

Path("cat.html").write_text(to_html(mosaic, photo, title="Chelsea"), encoding="utf-8")
