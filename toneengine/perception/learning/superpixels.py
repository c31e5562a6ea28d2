"""A picture cut into a few hundred small patches, with their looks and their neighbours."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self, TypeAlias

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from ...image.arrays import Floats, Pixels, Plane

Indices: TypeAlias = NDArray[np.integer]

COMPACTNESS = 14  # SLIC's m, in CIELAB units
SLIC_ROUNDS = 4
LIGHTNESS_STEPS = np.array([15, 30, 45, 60, 75, 90])  # the colour histogram's bin edges
CHROMA_STEPS = np.array([-30, -14, -5, 5, 14, 30])  # finer near grey, where most of a photo is
COLOUR_BINS = (len(LIGHTNESS_STEPS) + 1) * (len(CHROMA_STEPS) + 1) ** 2
SLOPE_STEPS = np.array([0.4, 1, 2.5, 6])  # the texture histogram's bin edges, in L* per pixel
DIRECTIONS = 6
TEXTURE_BINS = (len(SLOPE_STEPS) + 1) * DIRECTIONS
DETAIL_SCALES = (0.8, 1.6, 3.2, 6.4)  # pixels


@dataclass(frozen=True, eq=False)
class Superpixels:
    """N patches of one picture. Arrays run over patches, or over the E pairs that touch."""

    lab: Pixels
    labels: Indices

    @classmethod
    def of(cls, encoded: Pixels, size: int) -> Self:
        """SLIC (Achanta et al. 2012), with patches about ``size`` pixels across."""
        lab = np.asarray(cv2.cvtColor(encoded, cv2.COLOR_RGB2Lab), np.float32)
        slic = cv2.ximgproc.createSuperpixelSLIC(
            cv2.GaussianBlur(lab, (3, 3), 0.6), cv2.ximgproc.SLIC, size, COMPACTNESS
        )
        slic.iterate(SLIC_ROUNDS)
        slic.enforceLabelConnectivity()
        labels = slic.getLabels().astype(np.intp)
        return cls(lab, (np.cumsum(np.bincount(labels.ravel()) > 0) - 1)[labels])

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def sizes(self) -> Floats:
        return np.bincount(self.labels.ravel()).astype(np.float32)

    @cached_property
    def areas(self) -> Floats:
        """As fractions of the picture."""
        return self.sizes / self.labels.size

    def mean(self, plane: Plane) -> Floats:
        return np.bincount(self.labels.ravel(), plane.ravel()).astype(np.float32) / self.sizes

    def means(self, *planes: Plane) -> Floats:
        return np.column_stack([self.mean(plane) for plane in planes])

    @cached_property
    def colours(self) -> Floats:
        return self.means(*np.moveaxis(self.lab, 2, 0))

    @cached_property
    def positions(self) -> Floats:
        """Centres as x and y, from -0.5 to 0.5."""
        height, width = self.labels.shape
        return self.means(*np.meshgrid((np.arange(width) + 0.5) / width, (np.arange(height) + 0.5) / height)) - 0.5

    @cached_property
    def sides(self) -> Floats:
        """N x 4: each patch's share of the frame's top, bottom, left and right edge."""
        edges = self.labels[0], self.labels[-1], self.labels[:, 0], self.labels[:, -1]
        return np.column_stack([np.bincount(e, minlength=len(self)) / len(e) for e in edges]).astype(np.float32)

    @cached_property
    def gradient(self) -> tuple[Pixels, Pixels]:
        """The change of L*, a* and b* per pixel, across and down."""
        across, down = (cv2.Sobel(self.lab, -1, dx, 1 - dx, scale=1 / 8) for dx in (1, 0))
        return np.asarray(across, np.float32), np.asarray(down, np.float32)

    @cached_property
    def edges(self) -> Plane:
        across, down = self.gradient
        return np.sqrt((across * across + down * down) @ np.ones(3, np.float32))

    @cached_property
    def details(self) -> Floats:
        """How much lightness varies at each of several scales, along and across, and in the calmer pixels."""
        lightness = np.ascontiguousarray(self.lab[..., 0])
        blurs = [lightness, *(cv2.GaussianBlur(lightness, (0, 0), scale) for scale in DETAIL_SCALES)]
        bands = [np.abs(fine - coarse) for fine, coarse in pairwise(blurs)]
        across, down = (np.abs(slopes) for slopes in self.gradient)
        tint = across[..., 1] + across[..., 2] + down[..., 1] + down[..., 2]
        calmest = np.asarray(cv2.erode(self.edges, np.ones((3, 3))), np.float32)
        return self.means(*bands, across[..., 0], down[..., 0], tint, calmest)

    @cached_property
    def colour_histograms(self) -> Floats:
        lightness = np.searchsorted(LIGHTNESS_STEPS, self.lab[..., 0])
        a, b = (np.searchsorted(CHROMA_STEPS, self.lab[..., axis]) for axis in (1, 2))
        histograms = self._histograms(
            (lightness * (len(CHROMA_STEPS) + 1) + a) * (len(CHROMA_STEPS) + 1) + b, COLOUR_BINS
        )
        return histograms[:, histograms.any(axis=0)]

    @cached_property
    def texture_histograms(self) -> Floats:
        """Of the steepness and direction of the lightness gradient."""
        across, down = (slopes[..., 0] for slopes in self.gradient)
        direction = np.rint(np.arctan2(down, across) * (DIRECTIONS / np.pi)).astype(np.intp) % DIRECTIONS
        return self._histograms(
            np.searchsorted(SLOPE_STEPS, np.hypot(across, down)) * DIRECTIONS + direction, TEXTURE_BINS
        )

    def _histograms(self, bins: Indices, count: int) -> Floats:
        counts = np.bincount((self.labels * count + bins).ravel(), minlength=len(self) * count)
        return counts.reshape(-1, count).astype(np.float32) / self.sizes[:, None]

    @cached_property
    def borders(self) -> "Borders":
        """Where patches meet."""
        labels, edges = self.labels, self.edges
        across, down = labels[:, 1:] != labels[:, :-1], labels[1:] != labels[:-1]
        first = np.concatenate([labels[:, 1:][across], labels[1:][down]])
        second = np.concatenate([labels[:, :-1][across], labels[:-1][down]])
        strengths = np.concatenate([(edges[:, 1:] + edges[:, :-1])[across], (edges[1:] + edges[:-1])[down]]) / 2
        return Borders(first, second, np.ones_like(strengths), strengths, len(self)).joined(np.arange(len(self)))


@dataclass(frozen=True, eq=False)
class Borders:
    """The graph of which patches touch: for each pair, how long their border is and how strong an edge lies on it."""

    first: Indices
    second: Indices
    lengths: Floats
    strengths: Floats
    patches: int

    def joined(self, groups: Indices) -> "Borders":
        """The borders that remain between groups of patches."""
        count = int(groups.max()) + 1
        first, second = groups[self.first], groups[self.second]
        apart = first != second
        keys = np.minimum(first, second).astype(np.intp) * count + np.maximum(first, second)
        pairs, pair_of = np.unique(keys[apart], return_inverse=True)
        lengths, sums = (np.bincount(pair_of, v[apart]) for v in (self.lengths, self.lengths * self.strengths))
        return Borders(
            pairs // count, pairs % count, lengths.astype(np.float32), (sums / lengths).astype(np.float32), count
        )

    def differences(self, values: Floats) -> Floats:
        """The Euclidean distance across each border, from a row of values for each patch."""
        return np.linalg.norm(values[self.first] - values[self.second], axis=1)

    def matrix(self, values: Floats) -> sparse.csr_array:
        """N x N and symmetric, from a value for each border."""
        ends = np.concatenate([self.first, self.second]), np.concatenate([self.second, self.first])
        return sparse.csr_array((np.tile(values, 2), ends), shape=(self.patches, self.patches))

    def distances(self, costs: Floats, sources: NDArray[np.bool_]) -> Floats:
        """The cost of the cheapest path from any of the sources."""
        graph = self.matrix(costs + 1e-3)  # a stored zero would be no link at all
        return csgraph.dijkstra(graph, indices=np.flatnonzero(sources), min_only=True).astype(np.float32)

    def diffused(self, values: Floats, affinities: Floats, hold: float) -> Floats:
        """The values evened out along the affinities: further, the less each patch holds on to its own."""
        links = self.matrix(affinities.astype(np.float64) / hold)
        system = sparse.diags_array(links.sum(axis=1) + 1) - links
        return spsolve(system, values.astype(np.float64)).astype(np.float32)


def squared_distances(rows: Floats) -> Floats:
    """Between every two rows."""
    centred = rows - rows.mean(axis=0)
    lengths = (centred * centred).sum(axis=1)
    return np.maximum(lengths[:, None] + lengths - 2 * (centred @ centred.T), 0)
