"""A grain map as a diagram: six numbers a grain, then the measured areas made exact."""

import matplotlib.pyplot as plt
import numpy as np
from scipy import ndimage

from gbpd.export import plot
from gbpd.segmentation import balance, fit_labels

# Stand in for a microscope: grains grown from random nuclei, with wavy boundaries.
rng = np.random.default_rng(0)
nuclei = np.full((240, 320), -1)
nuclei.flat[rng.choice(nuclei.size, 60, replace=False)] = np.arange(60)
nearest = ndimage.distance_transform_edt(nuclei < 0, (1.6, 1), return_indices=True)[1]
waves = 250 * ndimage.gaussian_filter(rng.normal(size=(2, 240, 320)), (0, 16, 16))
grains = ndimage.map_coordinates(
    nuclei[*nearest], np.indices(nuclei.shape) + waves, order=0, mode="nearest"
)
grains = np.unique(grains, return_inverse=True)[1]

diagram = fit_labels(grains)
print(f"{np.mean(diagram.labels() == grains):.1%} of the pixels are reproduced")
diagram = balance(diagram, np.bincount(grains.ravel()))

plot(diagram, plt.get_cmap("tab20")(grains % 20), color="black")
plt.savefig("grains.png")
