"""A photo's own few dozen colours, in which histograms are both small and fine."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...image.arrays import Floats, Pixels
from ...perception.learning.superpixels import Indices

COLOURS = 64
SAMPLES = 3000
ROUNDS = 5
AXES = np.array([0.6, 1, 1], np.float32)  # lightness counts for less than hue: it changes with a thing's shading


@dataclass(frozen=True, eq=False)
class Palette:
    colours: Floats  # a row for each, as CIELAB times AXES

    @classmethod
    def of(cls, lab: Pixels) -> Self:
        """Lloyd's k-means from Gonzalez's farthest-first start, which needs no seed and keeps rare colours."""
        rows = lab.reshape(-1, 3)
        samples = rows[np.linspace(0, len(rows) - 1, SAMPLES).astype(np.intp)] * AXES
        chosen = [samples.mean(axis=0)]
        gaps = np.full(SAMPLES, np.inf)
        while len(chosen) < COLOURS:
            gaps = np.minimum(gaps, np.square(samples - chosen[-1]).sum(axis=1))
            chosen.append(samples[gaps.argmax()])
        colours = np.array(chosen)
        for _ in range(ROUNDS):
            members = (_nearest(samples, colours) == np.arange(COLOURS)[:, None]).astype(np.float32)
            counts = members.sum(axis=1, keepdims=True)
            colours = np.where(counts > 0, members @ samples / np.maximum(counts, 1), colours)
        return cls(colours)

    def indices(self, lab: Pixels) -> Indices:
        """Each pixel's nearest colour."""
        return _nearest(lab.reshape(-1, 3) * AXES, self.colours).reshape(lab.shape[:2])


def _nearest(rows: Floats, colours: Floats) -> Indices:
    halves = np.square(colours).sum(axis=1) / 2
    blocks = np.array_split(rows, len(rows) // 4096 + 1)  # that fit the processor's cache
    return np.concatenate([(block @ colours.T - halves).argmax(axis=1) for block in blocks])
