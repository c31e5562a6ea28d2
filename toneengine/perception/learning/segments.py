"""Superpixels merged into ever larger segments, each described much as in Jiang et al. 2013 (DRFI)."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...image.arrays import Floats
from .superpixels import Borders, Indices, Superpixels, squared_distances

TINY = 1e-6
MERGING_SHARE = 0.4  # of the segments, those that join a neighbour in one round
NEARBY = 0.25  # of the frame: how far a segment is compared with the others


class Segments:
    """A grouping of the superpixels."""

    def __init__(self, patches: Superpixels, groups: Indices) -> None:
        self.patches, self.groups = patches, groups
        self.members = sparse.csr_array((np.ones(len(groups), np.float32), (groups, np.arange(len(groups)))))
        self.areas: Floats = self.members @ patches.areas
        self.borders: Borders = patches.borders.joined(groups)
        self.colours = self.mean(patches.colours)
        self.details = np.log(self.mean(patches.details) + 0.05)
        # Euclidean distances of these roots are Hellinger distances of the histograms.
        self.palettes = np.sqrt(self.mean(patches.colour_histograms))
        self.textures = np.sqrt(self.mean(patches.texture_histograms))

    def mean(self, values: Floats) -> Floats:
        """Of a value, or a row of values, for each superpixel."""
        return ((self.members @ (values.T * self.patches.areas).T).T / self.areas).T

    def unlikeness(self) -> Floats:
        """For each border, how likely it is to part two things: about 1 within a texture and 3 at an outline."""
        borders = self.borders
        return (
            0.45 * np.log1p(borders.strengths)
            + 0.25 * np.log1p(borders.differences(self.colours * np.array([0.5, 1, 1], np.float32)))
            + 0.6 * borders.differences(self.palettes)
            + 0.4 * borders.differences(self.textures)
        )

    def affinities(self) -> Floats:
        """For each border: about 1 within a texture, and 0.01 at an outline."""
        return 20 * np.exp(-2.5 * self.unlikeness())

    def merged(self, count: int) -> "Segments":
        """No more than ``count`` segments: round by round, those most like a neighbour join it, small ones first."""
        segments = self
        while (total := len(segments.areas)) > count:
            first, second = segments.borders.first, segments.borders.second
            smaller = np.minimum(segments.areas[first], segments.areas[second])
            costs = segments.unlikeness() * smaller**0.15
            cheapest = np.full(total, np.inf, costs.dtype)
            np.minimum.at(cheapest, np.concatenate([first, second]), np.tile(costs, 2))
            wanted = np.flatnonzero((costs == cheapest[first]) | (costs == cheapest[second]))
            joins = wanted[np.argsort(costs[wanted], kind="stable")][: min(round(MERGING_SHARE * total), total - count)]
            links = sparse.csr_array((np.ones(len(joins)), (first[joins], second[joins])), shape=(total, total))
            segments = Segments(self.patches, csgraph.connected_components(links, directed=False)[1][segments.groups])
        return segments

    def description(self) -> Floats:
        """For each superpixel, a row about the segment that it is in."""
        return np.column_stack([*self._looks(), *self._shape(), *self._contrasts()])[self.groups]

    def _looks(self) -> list[Floats]:
        lightness, a, b = self.colours.T
        chroma = np.hypot(a, b)
        fine, _, medium, coarse, across, down, tint, calm = self.details.T
        variety = [roots.sum(axis=1) for roots in (self.palettes, self.textures)]
        sharpness = [fine - medium, medium - coarse, fine - self.areas @ fine]
        colour = [lightness, a, b, chroma, a / (chroma + 2), lightness - self.areas @ lightness]
        return [*colour, fine, calm, across - down, tint - fine, *sharpness, *variety]

    def _shape(self) -> list[Floats]:
        centres = self.mean(self.patches.positions)
        spreads = np.sqrt(np.maximum(self.mean(self.patches.positions**2) - centres**2, 0) + 1e-4)
        top, bottom, left, right = (self.members @ self.patches.sides).T
        outline = self.borders.matrix(self.borders.lengths).sum(axis=1) + TINY
        strength = self.borders.matrix(self.borders.lengths * self.borders.strengths).sum(axis=1) / outline
        size = np.sqrt(self.areas)
        place = [np.abs(centres[:, 0]), centres[:, 1], np.hypot(*centres.T)]
        framing = [top / size, bottom / size, (left + right) / size, (top + bottom + left + right) / size]
        form = [size, *spreads.T, spreads[:, 0] / spreads[:, 1], outline / (size * self.patches.labels.size**0.5)]
        return [*place, *framing, *form, strength, np.log(strength + 0.05) - self.details[:, 0]]

    def _contrasts(self) -> list[Floats]:
        """How far each kind of look is from those of the neighbours, the surroundings and the frame's edge."""
        gaps = squared_distances(self.mean(self.patches.positions))
        others = 1 - np.eye(len(gaps), dtype=np.float32)
        references = [
            self.borders.matrix(self.borders.lengths).toarray(),
            np.exp(-gaps / (2 * NEARBY**2)) * self.areas * others,
            (self.members @ self.patches.sides).sum(axis=1)[None],
        ]
        shares = [weights / (weights.sum(axis=1, keepdims=True) + TINY) for weights in references]
        contrasts = []
        for looks in (self.colours, self.colours[:, 1:], self.palettes, self.details):
            distances = np.sqrt(squared_distances(looks))
            contrasts += [(distances * share).sum(axis=1) for share in shares]
        return contrasts + [contrast / (self.areas @ contrast + TINY) for contrast in contrasts[1::3] + contrasts[2::3]]


def hierarchy(patches: Superpixels, counts: tuple[int, ...]) -> list[Segments]:
    """The superpixels themselves, then each coarser grouping."""
    levels = [Segments(patches, np.arange(len(patches)))]
    for count in counts:
        levels.append(levels[-1].merged(count))
    return levels
