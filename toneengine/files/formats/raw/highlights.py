"""What a sensor's clipped channels are taken to have been.

After white balance each channel clips at a level of its own, green as a rule first, so that blown white would be pink.
A clipped channel was at least as bright as it reads. It is raised to the mean of the other two where that is more,
which keeps white neutral and leaves a saturated light, whose own channel is the brightest, as it is.
"""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from ....image.arrays import Floats, Pixels
from ...stored import strips

# As shares of the clipping level: a pixel counts as clipped over the first span, which allows for noise and for the
# demosaicing. Its other channels then join in over the second, so that no contour shows where they clip in turn.
_CLIPPED, _JOINING = (0.95, 0.99), (0.75, 0.99)
_ROUNDS = 4  # each leaves a quarter of the difference between channels that are clipped together


@dataclass(frozen=True)
class SensorLight:
    """White-balanced light in the camera's colours. 1 is where its first channel clips."""

    light: Pixels
    ceiling: Pixels  # where each channel clips: a coarse grid over the picture, as lens shading raises the corners
    balance: Floats  # the three multipliers that were applied

    @classmethod
    def finished(cls, light: Pixels) -> Self:
        """Light that has no channel left to rebuild."""
        return cls(light, np.full((1, 1, 3), np.inf, np.float32), np.ones(3, np.float32))

    def with_highlights(self) -> Pixels:
        """The light, changed in place."""
        (height, width), (rows_of_grid, columns_of_grid) = self.light.shape[:2], self.ceiling.shape[:2]
        grid = np.asarray(cv2.erode(self.ceiling, np.ones((3, 3))), np.float32)  # no pixel is below all points round it
        lowest = _CLIPPED[0] * grid.min(axis=(0, 1))
        for rows in strips(self.light):
            strip = self.light[rows]
            y, x = np.nonzero((strip[..., 0] > lowest[0]) | (strip[..., 1] > lowest[1]) | (strip[..., 2] > lowest[2]))
            ceiling = grid[(y + rows.start) * rows_of_grid // height, x * columns_of_grid // width]
            strip[y, x] = _rebuilt(strip[y, x], ceiling)
        return self.light


def _rebuilt(colours: Floats, ceiling: Floats) -> Floats:
    fullness = colours / ceiling
    doubt = _smoothstep(fullness.max(axis=1, keepdims=True), *_CLIPPED) * _smoothstep(fullness, *_JOINING)
    rebuilt = colours.copy()
    for channel in (1, 2, 0) * _ROUNDS:
        others = (rebuilt[:, channel - 1] + rebuilt[:, channel - 2]) / 2
        rebuilt[:, channel] = colours[:, channel] + doubt[:, channel] * np.maximum(others - colours[:, channel], 0)
    return rebuilt


def _smoothstep(values: Floats, start: float, end: float) -> Floats:
    along = np.clip((values - start) / (end - start), 0, 1)
    return along * along * (3 - 2 * along)
