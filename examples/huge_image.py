"""Segment an image chunk by chunk with Dask, and store its labels as Zarr.

For a real one, use `dask.array.from_zarr`. Within a `dask.distributed.Client` the same code runs
on a cluster.
"""

import dask.array as da
from skimage import data

import gbpd
from gbpd.export import lazy_labels
from gbpd.segmentation import power_slic

image = da.tile(da.from_array(data.astronaut()), (10, 10, 1))  # never in memory as a whole
diagram = power_slic(image, n_cells=25_000)
print(diagram)

gbpd.save("huge.npz", diagram)
lazy_labels(diagram).to_zarr("huge-labels.zarr", overwrite=True)
