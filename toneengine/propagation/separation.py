"""Which colours lie on each side of a mask's outline, place by place, and how well they can be told apart.

Each side is a local Gaussian, as in Bayesian matting (Chuang et al. 2001). A pixel's alpha is its place between the
two along Fisher's discriminant.
"""

from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from ..image.arrays import Floats, Pixels, Plane
from ..runtime.compiled import kernel

CELL = 4  # pixels: the Gaussians are kept on a grid this fine
_FALL = 10.0  # colours that lie twice as far away count this many times less
_NOISE = 0.025  # of the colours' size
_WIDEST_MARGIN = 0.3  # of the way between the sides
_COVARIANCE = np.array([[3, 4, 5], [4, 6, 7], [5, 7, 8]])  # its places among the moments


class Separation(NamedTuple):
    """On the grid of cells."""

    line: Floats  # x 4: alpha is this times (red, green, blue, 1), before it is clipped
    distance: Plane  # between the sides, in their standard deviations
    inside: Pixels  # the mean colours
    outside: Pixels

    @classmethod
    def fit(cls, colours: Pixels, inside: NDArray[np.bool_], outside: NDArray[np.bool_], margin: float) -> Self:
        """From pixels that are surely on each side. Colours within ``margin`` deviations of a side are wholly of it."""
        (high, high_covariance), (low, low_covariance) = (_gaussians(colours, side) for side in (inside, outside))
        noise = _NOISE**2 * (_dot(high, high) + _dot(low, low)) / 6 + 1e-20
        covariance = high_covariance + low_covariance + noise[..., None, None] * np.eye(3)
        direction = np.linalg.solve(covariance, (high - low)[..., None])[..., 0]
        squared_distance = np.maximum(_dot(direction, high - low), 1e-6)
        direction /= squared_distance[..., None]
        foot, shoulder = (
            np.minimum(margin * np.sqrt(np.abs(_dot(direction, _dot(each, direction[..., None, :])))), _WIDEST_MARGIN)
            for each in (low_covariance, high_covariance)
        )
        line = np.dstack([direction, -_dot(direction, low) - foot]) / (1 - foot - shoulder)[..., None]
        return cls(*(array.astype(np.float32) for array in (line, np.sqrt(squared_distance), high, low)))

    def alpha(self, colours: Pixels) -> Plane:
        line = on_pixels(self.line, colours)
        return np.clip(_dot(line[..., :3], colours) + line[..., 3], 0, 1)

    def misfit(self, colours: Pixels, alpha: Plane) -> Plane:
        """How far each colour is from that mixture of the sides, in distances between them, squared."""
        span = self.inside - self.outside
        rest = colours - on_pixels(self.outside, colours) - alpha[..., None] * on_pixels(span, colours)
        return _dot(rest, rest) / on_pixels(_dot(span, span) + 1e-4, colours)


def on_pixels(cells: Floats, like: Floats) -> Floats:
    return np.asarray(cv2.resize(cells, (like.shape[1], like.shape[0])), np.float32)


def _gaussians(colours: Pixels, chosen: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The mean and covariance of the chosen colours about each cell, from further off where there are none."""
    sums = _spread(_moments(colours, chosen))
    moments = sums[..., 1:] / (sums[..., :1] + 1e-200)
    mean = moments[..., :3]
    return mean, moments[..., _COVARIANCE] - mean[..., None] * mean[..., None, :]


def _spread(cells: Floats) -> Floats:
    """Blurred with a long tail, so that the nearest cells count most and none is out of reach."""
    near = np.asarray(cv2.blur(cells, (3, 3)), np.float64)
    if max(cells.shape[:2]) < 3:
        return near
    far = _spread(np.asarray(cv2.pyrDown(cells), np.float64)) / _FALL
    return near + np.asarray(cv2.resize(far, (cells.shape[1], cells.shape[0])), np.float64)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("...k,...k->...", first, second)


@kernel
def _moments(colours: Pixels, chosen: NDArray[np.bool_]) -> Floats:
    height, width = chosen.shape
    rows, columns = -(-height // CELL), -(-width // CELL)
    sums = np.zeros((rows, columns, 10))
    for y in range(height):
        line = sums[y * rows // height]
        for x in range(width):
            if chosen[y, x]:
                r, g, b = np.float64(colours[y, x, 0]), np.float64(colours[y, x, 1]), np.float64(colours[y, x, 2])
                cell = x * columns // width
                for place, value in enumerate((1.0, r, g, b, r * r, r * g, r * b, g * g, g * b, b * b)):
                    line[cell, place] += value
    return sums
