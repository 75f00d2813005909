"""The exact finish: a minimum-cost flow of contested pixels, by the primal-dual method.

Each pixel stays with a cell of least power throughout. A phase lowers weights by their distance
from the cells with a surplus, which turns shortest paths into chains of ties, and then hands
pixels along those chains to the cells that lack some. See Ahuja, Magnanti and Orlin, "Network
Flows" (1993), chapter 9.
"""

import heapq
from typing import NamedTuple

import numpy as np

from gbpd._runtime import Floats, Indices, Integers, inline, kernel, signed

from ..edges import CandidateEdges


class ResidualGraph(NamedTuple):
    """Candidate edges, indexed by pixel and by cell, with the state of the flow."""

    cells: Indices
    gaps: Floats
    pixels: Integers
    """For each edge, the number of its pixel among the contested ones."""
    pixel_offsets: Integers
    """The edges of pixel p are those from `pixel_offsets[p]` up to `pixel_offsets[p + 1]`."""
    by_cell: Integers
    """The edges of cell i are `by_cell[cell_offsets[i]:cell_offsets[i + 1]]`."""
    cell_offsets: Integers
    matched: Integers
    """For each pixel, the edge that holds it."""
    surplus: Integers
    shifts: Floats
    """The change of each weight since the edges were found. Never positive."""
    rounding: float
    """Powers that differ by no more than this are tied."""


def residual_graph(edges: CandidateEdges, surplus: Integers, rounding: float) -> ResidualGraph:
    """The graph in which each pixel is held by its label."""
    k, offsets = len(surplus), edges.offsets()
    return ResidualGraph(
        cells=edges.cells,
        gaps=edges.gaps,
        pixels=np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)),
        pixel_offsets=offsets,
        by_cell=np.argsort(edges.cells, kind="stable"),
        cell_offsets=np.append(0, np.cumsum(np.bincount(edges.cells, minlength=k))),
        matched=offsets[:-1].copy(),
        surplus=surplus.copy(),
        shifts=np.zeros(k),
        rounding=rounding,
    )


def push_flow(graph: ResidualGraph, budgets: Floats) -> None:
    """Move pixels until no surplus is left, or some weight would fall by more than its budget."""
    while graph.surplus.any():
        distances = np.where(graph.surplus > 0, 0.0, np.maximum(budgets + graph.shifts, 0))
        hops = np.where(graph.surplus > 0, 0, len(distances))
        furthest = _shortest_paths(graph, distances, hops, int((graph.surplus < 0).sum()))
        graph.shifts[:] -= np.minimum(distances, furthest)
        if not _augment(graph, hops, graph.cell_offsets[:-1].copy(), np.empty_like(hops)):
            break


@inline
def _reduced_cost(graph: ResidualGraph, edge: int) -> float:
    """How far an edge is from being matched: 0 for a tie."""
    winner = graph.matched[graph.pixels[edge]]
    cost = graph.gaps[edge] + graph.shifts[graph.cells[edge]]
    cost -= graph.gaps[winner] + graph.shifts[graph.cells[winner]]
    return cost if cost > graph.rounding else 0.0


@inline
def _edges_leaving(graph: ResidualGraph, edge: int) -> range:
    """All edges of the pixel that `edge` holds, or none if it holds none."""
    pixel = graph.pixels[edge]
    start = graph.pixel_offsets[pixel]
    return range(start, graph.pixel_offsets[pixel + 1] if graph.matched[pixel] == edge else start)


@kernel
def _shortest_paths(
    graph: ResidualGraph, distances: Floats, hops: Integers, n_lacking: int
) -> float:
    """Dijkstra's algorithm from given upper bounds. Of equal paths, the one of fewest hops wins.

    It stops at the last of the cells that lack pixels, and returns that cell's distance.
    """
    heap = list(zip(distances, hops, range(len(hops))))
    heapq.heapify(heap)
    while True:
        distance, hop, i = heapq.heappop(heap)
        if distance != distances[i] or hop != hops[i]:
            continue
        n_lacking -= graph.surplus[i] < 0
        if n_lacking == 0:
            return distance
        for slot in range(graph.cell_offsets[i], graph.cell_offsets[i + 1]):
            for edge in _edges_leaving(graph, graph.by_cell[slot]):
                j, further = signed(graph.cells[edge]), distance + _reduced_cost(graph, edge)
                if further < distances[j] or (further == distances[j] and hop + 1 < hops[j]):
                    distances[j], hops[j] = further, hop + 1
                    heapq.heappush(heap, (further, hop + 1, j))


@inline
def _next_tie(graph: ResidualGraph, i: int, hops: Integers, cursors: Integers) -> int:
    """An edge tied for a pixel of cell i, from a cell further on that is no dead end; or −1."""
    while cursors[i] < graph.cell_offsets[i + 1]:
        for edge in _edges_leaving(graph, graph.by_cell[cursors[i]]):
            j = graph.cells[edge]
            alive = graph.surplus[j] < 0 or cursors[j] < graph.cell_offsets[j + 1]
            if hops[j] > hops[i] and alive and _reduced_cost(graph, edge) == 0:
                return edge
        cursors[i] += 1
    return -1


@kernel
def _augment(graph: ResidualGraph, hops: Integers, cursors: Integers, path: Integers) -> int:
    """Send a blocking flow along ties, as in Dinic's algorithm. Return the pixels delivered."""
    delivered = 0
    for source in range(len(hops)):
        length = 0
        while graph.surplus[source] > 0 and length >= 0:
            i = graph.cells[path[length - 1]] if length else source
            if graph.surplus[i] < 0:
                for step in range(length):
                    graph.matched[graph.pixels[path[step]]] = path[step]
                graph.surplus[source] -= 1
                graph.surplus[i] += 1
                delivered, length = delivered + 1, 0
            else:
                path[length] = _next_tie(graph, i, hops, cursors)
                length += 1 if path[length] >= 0 else -1
    return delivered
