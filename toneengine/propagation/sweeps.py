"""The one operation of which a multigrid cycle is made: a pass over the rows of a sparse matrix, in four lanes."""

from typing import NamedTuple, Self

import numpy as np

from ..image.arrays import Floats
from ..runtime.compiled import kernel
from ..runtime.lanes import load, spread, store
from .sparse import Indices, Sparse

_BLOCK = 1024  # neighbouring rows, whose values stay in the cache in whatever order they are visited
_LENGTHS = 32  # longer rows are rare


class Sweep(NamedTuple):
    """A sparse matrix with its rows stored in the order in which they are visited."""

    rows: Indices
    starts: Indices
    columns: Indices
    entries: Floats

    @classmethod
    def of(cls, matrix: Sparse, order: Indices | None = None) -> Self:
        rows = (quick_order(matrix) if order is None else order).astype(np.uint32)
        starts = np.zeros(len(rows) + 1, np.uint32)
        np.cumsum(np.diff(matrix.indptr)[rows], out=starts[1:], dtype=np.uint32)
        sweep = cls(rows, starts, np.empty(len(matrix.data), np.uint32), np.empty(len(matrix.data), np.float32))
        _copy_rows(matrix.indptr.view(np.uint32), matrix.indices.view(np.uint32), matrix.data, sweep)
        return sweep


def quick_order(matrix: Sparse) -> Indices:
    """Block by block, the rows sorted by length: the processor then foresees where each row's loop ends."""
    blocks = np.arange(matrix.rows, dtype=np.int32) // _BLOCK
    keys = blocks * _LENGTHS + np.minimum(np.diff(matrix.indptr), _LENGTHS - 1)
    return np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")  # a radix sort, for short keys


@kernel
def _copy_rows(starts: Indices, columns: Indices, entries: Floats, sweep: Sweep) -> None:
    for visit, row in enumerate(sweep.rows):
        for place, entry in enumerate(range(starts[row], starts[row + 1]), sweep.starts[visit]):
            sweep.columns[place], sweep.entries[place] = columns[entry], entries[entry]


@kernel
def relax(sweep: Sweep, scales: Floats, sources: Floats, values: Floats) -> None:
    """Row by row, ``values = scales * (sources + matrix @ values)``: Gauss-Seidel, if scales invert the diagonal."""
    for visit, row in enumerate(sweep.rows):
        total = load(sources, row)
        for entry in range(sweep.starts[visit], sweep.starts[visit + 1]):
            total += sweep.entries[entry] * load(values, sweep.columns[entry])
        store(values, row, scales[row] * total)


@kernel
def multiply(sweep: Sweep, scales: Floats, values: Floats, out: Floats, add: bool) -> None:
    """Write ``scales * (matrix @ values)`` to ``out``, or add it."""
    for visit, row in enumerate(sweep.rows):
        total = spread(0)
        for entry in range(sweep.starts[visit], sweep.starts[visit + 1]):
            total += sweep.entries[entry] * load(values, sweep.columns[entry])
        store(out, row, load(out, row) + scales[row] * total if add else scales[row] * total)
