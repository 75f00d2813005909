"""Label maps too large for memory, as Dask arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gbpd import Diagram, InputError
from gbpd._locating import Piece, label_lattice, lattice_over, pieces
from gbpd._runtime import Indices, checks, import_extra

# These sides in pixels, by the number of axes, make 16 MB of labels.
CHUNK_SIDES = {2: 2048, 3: 160}


def lazy_labels(diagram: Diagram, shape: Sequence[int] | None = None, chunks: Any = None) -> Any:
    """`diagram.labels(shape)` as a Dask array, which `gbpd.limits.max_pixels` does not bind.

    Needs the `dask` extra. Each task carries only the cells that can reach its chunk.

    Parameters
    ----------
    diagram : Diagram
    shape : (H, W) or (D, H, W), optional
        A grid of any resolution, stretched over the frame. By default the frame's own.
    chunks : optional
        As Dask takes them, for up to a million chunks. By default 2048² pixels or 160³ voxels.

    Returns
    -------
    dask.array.Array of int32

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> labels = gbpd.export.lazy_labels(diagram, shape=(50_000, 100_000))
    >>> labels[0, 49_998:50_002].compute().tolist()
    [0, 0, 1, 1]
    """
    da = import_extra("dask.array", "dask", "lazy_labels")
    frame = checks.instance("diagram", diagram, Diagram).shape
    shape = frame if shape is None else checks.shape(shape, len(frame))
    try:
        chunks = CHUNK_SIDES[len(frame)] if chunks is None else chunks
        chunks = da.core.normalize_chunks(chunks, shape, dtype=np.int32)
    except (TypeError, ValueError, ZeroDivisionError) as error:
        raise InputError(f"chunks do not suit the shape {shape}: {error}") from None
    if min(map(min, chunks)) < 1:
        raise InputError("chunks must not be empty")
    checks.few_chunks(shape, [side // len(sizes) for side, sizes in zip(shape, chunks)])

    from dask.base import tokenize
    from dask.task_spec import Task

    name = f"labels-{tokenize(diagram._table, frame, chunks)}"
    keys = ((name, *position) for position in np.ndindex(*map(len, chunks)))
    parts = pieces(diagram._table, lattice_over(frame, shape), chunks)
    graph = {key: Task(key, _label_piece, part, len(shape)) for key, part in zip(keys, parts)}
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(shape), np.int32))


def _label_piece(piece: Piece, ndim: int) -> Indices:
    labels = piece.cells[label_lattice(piece.table, piece.lattice, workers=1)]
    return labels if ndim == 3 else labels[0]
