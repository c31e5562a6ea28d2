"""Classical algebraic multigrid (Ruge and Stüben 1987), coarsened once for a photo and reused for any weights.

The hierarchy sees only the Laplacian L. The weights of a solve reach each level as a diagonal, for the cost of one
restriction, so a new stroke needs no new set-up.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..image.arrays import Floats
from .lanes import LANES
from .sweeps import Sweep, multiply, quick_order, relax

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STRONG = 0.25  # Ruge and Stüben's threshold: a link is strong from this fraction of its node's strongest
_NEGLIGIBLE = 0.25  # of a node's largest interpolation weight; dropping more costs a cycle, less thickens the levels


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


def coarsen(links: "csr_array") -> list[Level]:
    """The levels from a connected graph, given as its symmetric matrix of links, down to a single node."""
    from scipy.sparse import diags_array

    levels = []
    while links.shape[0] > 1:
        degrees = links @ np.ones(links.shape[0])
        laplacian = diags_array(degrees, format="csr") - links
        dropped, interpolation = _choose_coarse_nodes(laplacian)
        restriction = interpolation.T.tocsr()
        transfers = Sweep.of(restriction), Sweep.of(interpolation)
        levels.append(Level(degrees.astype(np.float32), dropped, *_smoother(links, dropped), *transfers))
        galerkin = restriction @ (laplacian @ interpolation)
        links = _only(galerkin, galerkin.indices != _by_row(galerkin, np.arange(galerkin.shape[0], dtype=np.int32)))
        links.data *= -1
    return levels


def _choose_coarse_nodes(laplacian: "csr_array") -> tuple[NDArray[np.bool_], "csr_array"]:
    """Which nodes to drop, and each node's value as a weighted mean of those kept."""
    from pyamg.classical.interpolate import classical_interpolation
    from pyamg.classical.split import RS
    from pyamg.strength import classical_strength_of_connection

    strong = classical_strength_of_connection(laplacian, theta=_STRONG, norm="min")
    kept = RS(strong, second_pass=True)
    shares = classical_interpolation(laplacian, strong, kept)
    largest = np.maximum.reduceat(shares.data, shares.indptr[:-1])
    shares = _only(shares, shares.data >= _by_row(shares, _NEGLIGIBLE * largest))
    shares.data /= _by_row(shares, shares @ np.ones(shares.shape[1]))
    return kept == 0, shares


def _smoother(links: "csr_array", dropped: NDArray[np.bool_]) -> tuple[Sweep, Sweep, Sweep]:
    """Gauss-Seidel over the kept nodes and then the dropped ones, and the same in reverse."""
    order = quick_order(links)
    order = order[np.argsort(dropped[order], kind="stable")]
    turns = np.empty(len(order), np.int32)
    turns[order] = np.arange(len(order), dtype=np.int32)
    earlier = turns.take(links.indices) < _by_row(links, turns)
    return Sweep.of(_only(links, earlier), order), Sweep.of(_only(links, ~earlier)), Sweep.of(links, order[::-1])


def _by_row(matrix: "csr_array", values: NDArray[np.number]) -> NDArray[np.number]:
    """For each entry of the matrix, its row's value."""
    return np.repeat(values, np.diff(matrix.indptr))


def _only(matrix: "csr_array", wanted: NDArray[np.bool_]) -> "csr_array":
    part = type(matrix)((matrix.data * wanted, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    part.eliminate_zeros()
    return part


class Cycle:
    """A V-cycle: a symmetric approximation to the inverse of L + diag(weights). For one thread at a time."""

    def __init__(self, levels: list[Level], weights: Floats) -> None:
        weights = weights.ravel()
        self._level = levels[0] if levels else None
        self._answer = np.empty((len(weights), LANES), np.float32)
        self._inverse_diagonal = 1 / (weights + (self._level.degrees if self._level else 0))
        if self._level is None:
            return
        # A weight holds a dropped node back from following its neighbours, and they feel only that much of it.
        # This is what eliminating the node would give; plain restriction takes up to twice as many cycles.
        self._freedom = np.where(self._level.dropped, self._level.degrees * self._inverse_diagonal, np.float32(1))
        self._residual = np.empty_like(self._answer)
        self._residual[:, 0], self._residual[:, 1:] = weights * self._freedom, 0
        self._ones = np.ones(len(self._level.restriction.rows), np.float32)
        self._coarse_residual = np.empty((len(self._ones), LANES), np.float32)
        multiply(self._level.restriction, self._ones, self._residual, self._coarse_residual, False)
        self._coarser = Cycle(levels[1:], self._coarse_residual[:, 0].copy())

    def __call__(self, sources: Floats) -> Floats:
        """N x 4 from N x 4. The answer is overwritten by the next call."""
        level, answer = self._level, self._answer
        if level is None:
            return np.multiply(sources, self._inverse_diagonal, out=answer)
        relax(level.earlier, self._inverse_diagonal, sources, answer)
        multiply(level.later, self._freedom, answer, self._residual, False)
        multiply(level.restriction, self._ones, self._residual, self._coarse_residual, False)
        multiply(level.interpolation, self._freedom, self._coarser(self._coarse_residual), answer, True)
        relax(level.backwards, self._inverse_diagonal, sources, answer)
        return answer
