"""A 3-D grain map as smooth grain boundaries: a picture, and a .vtu for ParaView.

Give it an .npz whose array `grains` holds labels, such as the benchmarks' aluminium_3d.npz.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

from gbpd import Diagram
from gbpd.export import features, plot, save_mesh
from gbpd.segmentation import fit_labels

if sys.argv[-1].endswith(".npz"):
    grains = np.load(sys.argv[-1])["grains"]
else:  # stand in for a tomograph: grains that grew from random nuclei, each at its own speed
    rng = np.random.default_rng(0)
    matrices = np.eye(3) * rng.uniform(0.7, 1.4, (40, 1, 3))
    grains = Diagram(rng.random((40, 3)) * (48, 48, 32), matrices, shape=(32, 48, 48)).labels()

diagram = fit_labels(grains)
save_mesh("grains.vtu", diagram.mesh())

table = features(diagram)
print(f"{len(diagram)} grains, with a mean of {table['faces'].mean():.1f} faces")
print(f"and a median sphericity of {np.nanmedian(table['sphericity']):.2f}")

_, (left, right) = plt.subplots(
    1, 2, figsize=(10, 4.4), layout="constrained", subplot_kw={"projection": "3d"}
)
plot(diagram, ax=left)
behind = np.flatnonzero(table["centroid_y"] > diagram.shape[1] / 2)
plot(diagram, ax=right, cells=behind)
plt.savefig("grain_boundaries.png")
