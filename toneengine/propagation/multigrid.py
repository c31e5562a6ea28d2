"""Classical algebraic multigrid (Ruge and Stüben 1987), coarsened once for a photo and reused for any weights.

The hierarchy sees only the Laplacian L. The weights of a solve reach each level as a diagonal, for the cost of one
restriction, so a new stroke needs no new set-up.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..image.arrays import Floats
from ..runtime.compiled import kernel
from ..runtime.lanes import LANES
from .coarsening import coarsened
from .sparse import Indices, Sparse
from .sweeps import Sweep, multiply, quick_order, relax


@dataclass(frozen=True)
class Level:
    """A graph, cut up for Gauss-Seidel, and the way to the next coarser graph."""

    degrees: Floats  # the sum of each node's links
    dropped: NDArray[np.bool_]  # the nodes that the next level lacks
    earlier: Sweep  # links to nodes visited before: all that a sweep from zero meets
    later: Sweep  # the other links: all that is left in the residual after it
    backwards: Sweep
    restriction: Sweep
    interpolation: Sweep


def coarsen(graph: Sparse) -> list[Level]:
    """The levels from a connected graph, given as its symmetric matrix of links, down to a single node."""
    levels = []
    while graph.rows > 1:
        degrees, dropped, interpolation, restriction, coarser = coarsened(graph)
        transfers = Sweep.of(restriction), Sweep.of(interpolation)
        levels.append(Level(degrees.astype(np.float32), dropped, *_smoother(graph, dropped), *transfers))
        graph = coarser
    return levels


def _smoother(links: Sparse, dropped: NDArray[np.bool_]) -> tuple[Sweep, Sweep, Sweep]:
    """Gauss-Seidel over the kept nodes and then the dropped ones, and the same in reverse."""
    order = quick_order(links)
    order = order[np.argsort(dropped[order], kind="stable")]
    turns = np.empty(len(order), np.int32)
    turns[order] = np.arange(len(order), dtype=np.int32)
    earlier = np.empty(len(links.data), bool)
    _mark_earlier(links, turns, earlier)
    return Sweep.of(links.only(earlier), order), Sweep.of(links.only(~earlier)), Sweep.of(links, order[::-1])


@kernel
def _mark_earlier(links: Sparse, turns: Indices, earlier: NDArray[np.bool_]) -> None:
    for node, turn in enumerate(turns):
        for entry in range(np.uint32(links.indptr[node]), np.uint32(links.indptr[node + 1])):
            earlier[entry] = turns[np.uint32(links.indices[entry])] < turn


class Cycle:
    """A V-cycle: a symmetric approximation to the inverse of L + diag(weights). For one thread at a time."""

    def __init__(self, levels: list[Level], weights: Floats, lanes: tuple[int, ...] = (LANES,)) -> None:
        """With no ``lanes`` it is for a single problem."""
        weights = weights.ravel()
        self._level = levels[0] if levels else None
        self._answer = np.empty((len(weights), *lanes), np.float32)
        self._inverse_diagonal = 1 / (weights + (self._level.degrees if self._level else 0))
        if self._level is None:
            return
        # A weight holds a dropped node back from following its neighbours, and they feel only that much of it.
        # This is what eliminating the node would give; plain restriction takes up to twice as many cycles.
        self._freedom = np.where(self._level.dropped, self._level.degrees * self._inverse_diagonal, np.float32(1))
        self._residual = np.empty_like(self._answer)
        self._ones = np.ones(len(self._level.restriction.rows), np.float32)
        self._coarse_residual = np.empty((len(self._ones), *lanes), np.float32)
        coarse_weights = np.empty_like(self._ones)
        multiply(self._level.restriction, self._ones, weights * self._freedom, coarse_weights, False)
        self._coarser = Cycle(levels[1:], coarse_weights, lanes)

    def __call__(self, sources: Floats) -> Floats:
        """The answer has the same shape, and is overwritten by the next call."""
        level, answer = self._level, self._answer
        if level is None:
            return np.multiply(sources, self._inverse_diagonal, out=answer)
        relax(level.earlier, self._inverse_diagonal, sources, answer)
        multiply(level.later, self._freedom, answer, self._residual, False)
        multiply(level.restriction, self._ones, self._residual, self._coarse_residual, False)
        multiply(level.interpolation, self._freedom, self._coarser(self._coarse_residual), answer, True)
        relax(level.backwards, self._inverse_diagonal, sources, answer)
        return answer
