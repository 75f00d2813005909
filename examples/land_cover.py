"""From a GeoTIFF to polygons: cut it into superpixels, classify those, and merge them.

Give it a GeoTIFF. The classes here are clusters of the mean colours, in place of your own model.
"""

import json
import sys
from pathlib import Path

import numpy as np
import rasterio
from scipy.cluster.vq import kmeans2
from skimage import data

from gbpd.export import features, to_geojson
from gbpd.segmentation import merge_cells, power_slic

if not (scene := sys.argv[-1]).endswith((".tif", ".tiff")):  # A photo stands in for a satellite's.
    scene, place = "scene.tif", rasterio.Affine(10, 0, 5e5, 0, -10, 4e6)
    with rasterio.open(scene, "w", "GTiff", 600, 400, 3, "EPSG:32617", place, "uint8") as file:
        file.write(np.moveaxis(data.coffee(), -1, 0))

cells = power_slic(scene, n_cells=2000)
table = features(cells, scene)
means = np.column_stack([table[name] for name in table if name.startswith("intensity_mean")])
classes, is_seen = np.full(len(cells), -1), table["num_pixels"] > 0
classes[is_seen] = kmeans2(means[is_seen], 4, minit="++", seed=0)[1]

objects = merge_cells(cells, classes)
Path("land_cover.geojson").write_text(json.dumps(to_geojson(objects)))
print(f"{len(cells)} superpixels became {len(objects)} polygons")
