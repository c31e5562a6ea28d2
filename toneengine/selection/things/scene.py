"""What can be worked out about a photo before the first stroke: its superpixels, and how they bear on each other."""

import numpy as np
from scipy import sparse
from scipy.cluster import hierarchy as clustering
from scipy.sparse import csgraph
from scipy.spatial.distance import squareform

from ...image.arrays import Floats, Pixels, Plane
from ...perception.learning.classifier import Committee
from ...perception.learning.segments import TINY, Segments
from ...perception.learning.superpixels import Borders, Indices, Superpixels, squared_distances
from ...perception.outline import resized
from ...perception.view import miniature
from .palette import AXES, Palette

ANALYSIS_EDGE = 320
PATCH_SIZE = 11
AREA_HOLDS = (1.0, 0.15, 0.02)  # an even area takes in the neighbours, a few dozen superpixels, and a few hundred
HOLDS = (0.5, 0.05, 0.002)  # a value spreads to the neighbours, over a few superpixels, and over a whole thing
CLOSE, NEARBY = 0.06, 0.18  # of the frame
PALETTE_BLUR = 5.0  # delta E


def segmented(encoded: Pixels) -> Segments:
    patches = Superpixels.of(miniature(encoded, ANALYSIS_EDGE), PATCH_SIZE)
    return Segments(patches, np.arange(len(patches)))


def border_cues(finest: Segments) -> Floats:
    """A row for each border between superpixels: how the two sides differ, and the ever wider even areas behind them.

    Those areas are soft. Merged segments would be regrouped by a change to the photo that is too small to see.
    """
    borders, first, second = finest.borders, finest.borders.first, finest.borders.second
    strength = np.log(borders.strengths + 0.1)
    cues = [strength, strength - np.median(strength), np.log(borders.lengths), finest.unlikeness()]
    links = borders.matrix(finest.affinities() * borders.lengths / borders.lengths.mean())
    spreads = [_diffusion(links, hold) for hold in AREA_HOLDS]
    cues += [np.log(each[first, second] ** 2 / (each[first, first] * each[second, second])) for each in spreads]
    for spread in (np.eye(len(finest.areas), dtype=np.float32), *spreads):
        colours, details = spread @ finest.colours, spread @ finest.details
        palettes, textures = (np.sqrt(spread @ roots**2) for roots in (finest.palettes, finest.textures))
        looks = colours[:, :1], colours[:, 1:], palettes, textures, details
        cues += [np.log(borders.differences(rows) + 0.05) for rows in looks]
        for values in (details[:, 0], details[:, -1], colours[:, 0], np.log(spread.diagonal())):
            cues += [np.minimum(values[first], values[second]), np.maximum(values[first], values[second])]
    return np.column_stack(cues).astype(np.float32)


class Scene:
    """N superpixels. The N x N tables make each later question about strokes a product or a look-up."""

    def __init__(self, finest: Segments, outline_finder: Committee) -> None:
        patches = finest.patches
        self.labels, self.areas, self.borders = patches.labels, patches.areas, finest.borders
        self.frame = patches.sides.sum(axis=1) / 4
        shape = np.array(self.labels.shape[::-1], np.float32)
        self.places = patches.positions * shape / np.sqrt(shape.prod())  # in units of the root of the frame's area

        self.palette = Palette.of(patches.lab)
        self.shades = self.palette.indices(patches.lab)
        self.histograms = self.tally(self.labels, self.shades) / patches.sizes[:, None]
        self.kinship = gaussian(self.palette.colours, PALETTE_BLUR)
        self.textures = patches.texture_histograms
        self.colours = finest.colours * AXES
        self.looks = np.column_stack([np.sqrt(self.histograms @ _shares(self.kinship)) * 2, finest.details * 0.5])

        self.outlines = outline_finder(border_cues(finest))
        colour_steps, steps = self.borders.differences(self.colours), self.borders.differences(self.places)
        costs = self.outlines + 0.002, (colour_steps / 10) ** 2 + 0.002, steps * (1 + self.borders.strengths)
        self.routes = [self.borders.matrix(cost.astype(np.float64)) for cost in costs]
        self.barriers = [_barriers(self.borders, heights) for heights in (self.outlines, finest.unlikeness() / 4)]
        affinities = np.exp(-9 * np.sqrt(self.outlines)) * 4 * self.borders.lengths / self.borders.lengths.mean()
        self.diffusions = [_diffusion(self.borders.matrix(affinities), hold) for hold in HOLDS]
        close, nearby = gaussian(self.places, CLOSE), gaussian(self.places, NEARBY)
        alike = gaussian(self.looks, 0.6)
        self.peers = [_shares(kernel * self.areas) for kernel in (close, nearby, alike, alike * nearby)]
        self.traits = self._traits(finest)

    def tally(self, labels: Indices, shades: Indices) -> Floats:
        """For each superpixel, how many of its pixels have each of the palette's colours."""
        size = len(self.areas), len(self.palette.colours)
        counts = np.bincount((labels * size[1] + shades).ravel(), minlength=size[0] * size[1])
        return counts.reshape(size).astype(np.float32)

    def mean(self, plane: Plane) -> Floats:
        """Over each superpixel, from a plane of any size."""
        sums = np.bincount(self.labels.ravel(), resized(plane, *self.labels.shape).ravel())
        return (sums / (self.areas * self.labels.size)).astype(np.float32)

    def likelihood(self, histogram: Floats, rival: Floats) -> Floats:
        """For each superpixel, the mean probability that its colours come from the one histogram and not the other."""
        own, other = (self.kinship @ counts / (counts.sum() + TINY) for counts in (histogram, rival))
        return self.histograms @ ((own + 1e-4) / (own + other + 2e-4))

    def _traits(self, finest: Segments) -> Floats:
        """What tells a backdrop from a thing that stands before it, whatever the strokes."""
        framing = self.frame > 0
        distances = [np.log(travel(route, framing) + 0.03) for route in self.routes[:2]]
        backdrop = self.likelihood(self.frame @ self.histograms, self.areas @ self.histograms)
        spread = [np.sqrt(table @ self.frame * len(self.areas)) for table in (*self.diffusions[1:], self.peers[2])]
        x, y = finest.patches.positions.T
        lightness, a, b = finest.colours.T
        details = finest.details
        looks = [
            lightness,
            np.hypot(a, b),
            b,
            details[:, 0],
            details[:, -1],
            details[:, 0] - self.areas @ details[:, 0],
        ]
        place = [np.abs(x), y, 0.5 - np.maximum(np.abs(x), np.abs(y))]
        return np.column_stack([*distances, backdrop, *spread, *looks, *place]).astype(np.float32)


def travel(route: sparse.csr_array, sources: Floats) -> Floats:
    """The geodesic distance of each superpixel from the nearest source."""
    return csgraph.dijkstra(route, indices=np.flatnonzero(sources), min_only=True).astype(np.float32)


def gaussian(rows: Floats, width: float) -> Floats:
    """How alike every two rows are. The floor keeps products of these clear of slow, denormal numbers."""
    return np.exp(-np.minimum(squared_distances(rows.astype(np.float32)) / (2 * width**2), 20))


def _shares(table: Floats) -> Floats:
    return table / table.sum(axis=1, keepdims=True)


def _barriers(borders: Borders, heights: Floats) -> Floats:
    """Between every two superpixels, the highest border on the lowest way: where single linkage joins them."""
    table = np.full((borders.patches,) * 2, heights.max() + 1, np.float64)
    table[borders.first, borders.second] = heights
    tree = clustering.single(squareform(table, checks=False))
    return squareform(clustering.cophenet(tree)).astype(np.float32)


def _diffusion(links: sparse.csr_array, hold: float) -> Floats:
    """The matrix that evens values out along the links: further, the less each superpixel holds on to its own."""
    system = np.diag(links.sum(axis=1).astype(np.float64) + hold) - links.toarray()
    return np.maximum(hold * np.linalg.inv(system), 1e-12).astype(np.float32)
