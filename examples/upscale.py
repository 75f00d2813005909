"""Enlarge a small logo six times, clean and after JPEG: Lanczos on the left, gbpd on the right."""

import numpy as np
from PIL import Image, ImageDraw

from gbpd.export import upscale

large = Image.new("RGB", (384, 384), "white")
pen = ImageDraw.Draw(large)
pen.ellipse((30, 30, 300, 300), fill="#f4a300")
pen.polygon([(200, 90), (360, 350), (70, 330)], fill="#14568c")
pen.ellipse((170, 230, 250, 290), fill="white")

rows = []
for name in "icon.png", "icon.jpg":
    large.reduce(6).save(name)
    with Image.open(name) as icon:
        lanczos = icon.resize(large.size, Image.Resampling.LANCZOS)
    rows.append(np.hstack([lanczos, upscale(name, 6)]))
Image.fromarray(np.vstack(rows)).save("upscaled.png")
