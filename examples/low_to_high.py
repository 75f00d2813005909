"""A diagram has no resolution: fit it on a thumbnail, then label and paint the full image."""

import numpy as np
from PIL import Image
from skimage import data, segmentation

from gbpd.segmentation import power_slic

photo = data.astronaut()
thumbnail = Image.fromarray(photo).reduce(4)
labels = power_slic(thumbnail, n_cells=300).labels(photo.shape[:2])

marked = segmentation.mark_boundaries(photo, labels)
Image.fromarray(np.uint8(255 * marked)).save("low-to-high.png")
