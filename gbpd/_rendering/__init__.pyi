from .previews import notebook_png as notebook_png
from .previews import preview as preview
from .previews import preview_cells as preview_cells
from .raster import paint_of as paint_of
from .raster import render_cells as render_cells
