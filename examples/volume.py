"""Supervoxels in a scan whose slices lie three times as far apart as its pixels."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage

from gbpd.export import rasterize
from gbpd.segmentation import paint, power_slic

rng = np.random.default_rng(0)
tissue = ndimage.gaussian_filter(rng.normal(size=(40, 120, 120)), (3, 9, 9)) > 0
scan = tissue + rng.normal(0, 0.2, tissue.shape)

diagram = power_slic(scan, n_cells=1500, channel_axis=None, spacing=(3, 1, 1))
cubic = rasterize(paint(diagram, scan), shape=(120, 120, 120))  # now with cubic voxels

_, (left, right) = plt.subplots(1, 2, figsize=(8, 4))
left.imshow(scan[:, 60], cmap="gray", aspect=3, vmin=0, vmax=1)
right.imshow(cubic[:, 60], cmap="gray", vmin=0, vmax=1)
plt.savefig("volume.png")
