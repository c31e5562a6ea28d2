"""A second look: what a first guess at a mask implies for each superpixel (auto-context, Tu and Bai 2010)."""

from collections.abc import Sequence

import numpy as np

from ...image.arrays import Floats
from .segments import TINY, Segments
from .superpixels import squared_distances

HOLDS = (0.5, 0.04)  # a guess spreads over a few superpixels, and over a whole even area
SURROUNDINGS_HOLD = 0.1
OUTLINE_HOLDS = (0.3, 0.03)
RARE_OUTLINE = 0.02  # the chance of an outline at which a border counts as open
CLOSE, NEARBY = 0.07, 0.2  # of the frame
IN_LINE = 0.04  # of the frame: centres this close across count as one above the other


class Context:
    """How the superpixels bear on one another. It keeps no pixels, so a fit can hold thousands of these."""

    def __init__(self, levels: Sequence[Segments]) -> None:
        finest, patches = levels[0], levels[0].patches
        self.areas, self.borders = patches.areas, finest.borders
        self._places, self._on_frame = patches.positions, patches.sides.sum(axis=1) > 0
        self._groupings = [level.groups for level in levels[1:]]
        self._lengths = finest.borders.lengths / finest.borders.lengths.mean()
        self._affinities = finest.affinities() * self._lengths
        self._histograms = patches.colour_histograms, patches.texture_histograms
        self._traits = np.column_stack([finest.colours, finest.details, patches.positions])
        # Scaled so that a distance of 1 is a clear difference.
        self._colours = np.asarray(finest.colours / np.array([12, 6, 6], np.float32), np.float32)
        self._looks: Floats = np.column_stack([finest.palettes * 2, finest.details * 0.8])

    def with_surroundings(self, cues: Floats) -> Floats:
        """Each superpixel's cues, and then their mean over the even area that it lies in."""
        return np.column_stack([cues, self.borders.diffused(cues, self._affinities, SURROUNDINGS_HOLD)])

    def description(self, guess: Floats) -> Floats:
        """A row for each superpixel, from the probability that each is in the mask."""
        spread = [guess, *(self.borders.diffused(guess, self._affinities, hold) for hold in HOLDS)]
        relative = [values / (values.max() + TINY) for values in spread]
        votes = [*self._segments_votes(guess), *self._peers_votes(guess), *self._likelihoods(guess)]
        return np.column_stack([*spread, *relative, *votes, *self._placing(guess)]).astype(np.float32)

    def border_description(self, description: Floats) -> Floats:
        """A row for each border, to judge whether the mask's outline follows it. Its two sides count alike."""
        borders = self.borders
        rows = np.column_stack([self._traits, description])
        first, second = rows[borders.first], rows[borders.second]
        own = [borders.strengths + 0.1, self._lengths, self._affinities, borders.differences(self._looks) + 0.1]
        joined = [groups[borders.first] == groups[borders.second] for groups in self._groupings]
        return np.column_stack([np.sqrt(np.abs(first - second)), first + second, *np.log(own), *joined])

    def enclosure(self, guess: Floats, outlines: Floats) -> Floats:
        """A row for each superpixel, about what it can reach without crossing a likely outline."""
        sources = self._on_frame, guess >= 0.8 * guess.max(), guess <= np.quantile(guess, 0.3)
        frame, inside, outside = (np.log(self.borders.distances(outlines, s) + RARE_OUTLINE) for s in sources)
        affinities = np.square(RARE_OUTLINE / (outlines + RARE_OUTLINE / 4)) * self._lengths
        spread = [self.borders.diffused(guess, affinities, hold) for hold in OUTLINE_HOLDS]
        return np.column_stack([frame, inside, outside, outside - inside, *spread])

    def _segments_votes(self, guess: Floats) -> list[Floats]:
        return [(np.bincount(g, self.areas * guess) / np.bincount(g, self.areas))[g] for g in self._groupings]

    def _peers_votes(self, guess: Floats) -> list[Floats]:
        """The mean guess of the other superpixels that are near, or alike, or both."""
        close, nearby, tinted, alike = (
            np.exp(-np.minimum(squared_distances(rows), 20))
            for rows in (self._places / CLOSE, self._places / NEARBY, self._colours, self._looks)
        )
        votes: list[Floats] = []
        for peers in (close, nearby, tinted, tinted * nearby, alike, alike * nearby):
            np.fill_diagonal(peers, TINY)
            votes.append(peers @ (self.areas * guess) / (peers @ self.areas))
        return votes

    def _likelihoods(self, guess: Floats) -> list[Floats]:
        """How much more of each superpixel's colours, and of its texture, is found inside the guess than outside."""
        inside, outside = (self.areas * side**2 + TINY for side in (guess, 1 - guess))
        likelihoods = []
        for histograms in self._histograms:
            within, without = (weights @ histograms / weights.sum() for weights in (inside, outside))
            likelihoods.append(histograms @ (within / (within + without + TINY)))
        return likelihoods

    def _placing(self, guess: Floats) -> list[Floats]:
        """Where each superpixel lies against the guess as a whole, and what is guessed on each side of it."""
        weights = self.areas * guess**2 + TINY**2
        offsets = self._places - weights @ self._places / weights.sum()
        across, down = (offsets / np.sqrt(weights @ offsets**2 / weights.sum() + 1e-4)).T
        x, y = self._places.T
        in_row, in_column = (np.abs(values[:, None] - values) < IN_LINE for values in (y, x))
        sides = [in_row & (x <= x[:, None]), in_row & (x >= x[:, None])]
        sides += [in_column & (y <= y[:, None]), in_column & (y >= y[:, None])]
        left, right, above, below = ((side * guess).max(axis=1) for side in sides)
        gap_above = (sides[2] * (1 - guess)).max(axis=1)
        beside = [np.minimum(left, right), np.maximum(left, right)]
        return [np.abs(across), down, np.hypot(across, down), *beside, above, below, gap_above]
