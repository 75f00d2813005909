"""Cell features in pandas, and a NetworkX graph that joins similar neighbours into regions."""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
from skimage import data

import gbpd
from gbpd.export import features, plot
from gbpd.segmentation import paint, power_slic, refine

photo = data.coffee()
diagram = refine(power_slic(photo, n_cells=600), photo)
table = pd.DataFrame(features(diagram, photo)).set_index("label")
table.to_csv("cells.csv")
print(table[["area", "perimeter", "circularity"]].describe())

colors = paint(diagram, photo).colors.copy()
graph = nx.from_scipy_sparse_array(diagram.adjacency())  # weights are lengths of shared boundary
graph.remove_edges_from(
    [(i, j) for i, j in graph.edges if np.linalg.norm(colors[i] - colors[j]) > 14]
)
for region in map(list, nx.connected_components(graph)):
    colors[region] = np.average(colors[region], axis=0, weights=table["area"][region])

plot(gbpd.Mosaic(diagram, colors), boundaries=False)
plt.savefig("regions.png")
