"""Blur and sharpening, each pixel by its own amount (Lischinski et al. 2006, figure 10)."""

import math
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import cv2
import numpy as np

from ..runtime.compiled import kernel
from ..runtime.powers import exp2, log2
from ..runtime.threads import for_rows
from .arrays import Floats, Pixels, Plane
from .colour import ColourSpace

SIGMAS_SEEN = 3  # a Gaussian, and the three boxes that stand in for a wide one, end this many sigmas out
_LEVELS = (0.0, 0.25, 0.5, 1.0)  # fractions of the full sigma; a pixel between two of them blends the two
_HALVED_FROM = 1.5  # pixels: a blur this wide leaves nothing that cells of 2 x 2 could not hold
_WIDEST_GAUSSIAN = 4.0  # pixels; beyond it box filters are quicker, and their whole-pixel widths fine enough
_SHARPEN_LIMIT = np.float32(0.5)  # stops; a hard edge is sharp already, and more would only ring
_FAINT, _UNSEEN = np.float32(1e-6), np.float32(1e-9)
_ZERO, _QUARTER, _ONE = np.float32(0), np.float32(0.25), np.float32(1)
_TANH_SCALE, _TANH_END = np.float32(2 / math.log(2)), np.float32(40)


def blur(
    pixels: Pixels, mask: Plane, sigma: float, alpha: Plane | None = None, corner: tuple[int, int] = (0, 0)
) -> Pixels:
    """Blur each pixel by ``mask * sigma``. It is fed by masked pixels alone, so a sharp subject casts no glow.

    ``corner`` is the first pixel's row and column in the whole photo, so that all its tiles use the same cells.
    """
    result, strongest = pixels.copy(), mask.max()
    pooled = cache(partial(_pooled, np.ascontiguousarray(pixels), mask, alpha))
    for below, level in pairwise(_LEVELS):
        if strongest > below:
            side = 2 if level * sigma >= _HALVED_FROM else 1
            cells = _Cells(side, corner[0] % side, corner[1] % side)
            # Pooling into cells of 2, and interpolating between them, has a variance of 1.
            spread = gaussian(pooled(cells), math.sqrt((level * sigma) ** 2 - (side - 1)) / side)
            for_rows(mask.shape, partial(_blend, result, spread, cells, mask, np.float32(below), np.float32(level)))
    return result


def sharpen(pixels: Pixels, space: ColourSpace, amount: Plane, sigma: float, alpha: Plane | None = None) -> Pixels:
    """An unsharp mask as a gain: it keeps colour, and cannot take a pixel below black."""
    luminance = np.maximum(space.luminance(pixels), _ZERO)
    gains = gaussian_of_visible(luminance, sigma, alpha)
    _to_gains(gains.reshape(-1), luminance.reshape(-1), amount.reshape(-1))
    return np.asarray(cv2.multiply(pixels, cv2.merge([gains] * 3)), np.float32)


def gaussian(values: Floats, sigma: float) -> Floats:
    """A Gaussian blur whose cost does not grow with sigma."""
    if sigma <= _WIDEST_GAUSSIAN:
        size = 2 * math.ceil(SIGMAS_SEEN * sigma) + 1
        return np.asarray(cv2.GaussianBlur(values, (size, size), sigma), np.float32)
    for lead in (-1 / 3, 0, 1 / 3):  # they widen in turn, for finer steps
        box = 2 * round(sigma - 0.5 + lead) + 1  # three boxes of width w have a variance of (w^2 - 1) / 4
        values = np.asarray(cv2.blur(values, (box, box)), np.float32)
    return values


def gaussian_of_visible(plane: Plane, sigma: float, alpha: Plane | None) -> Plane:
    """What lies under transparent pixels does not count."""
    if alpha is None:
        return gaussian(plane, sigma)
    return gaussian(plane * alpha, sigma) / np.maximum(gaussian(alpha, sigma), _UNSEEN)


class _Cells(NamedTuple):
    """Squares of pixels. The first lacks this many rows and columns."""

    side: int
    top: int
    left: int


def _pooled(pixels: Pixels, mask: Plane, alpha: Plane | None, cells: _Cells) -> Floats:
    """Each cell's sum of weighted colours, and of their weights."""
    shape = [math.ceil((edge + lacking) / cells.side) for edge, lacking in zip(mask.shape, cells[1:], strict=True)]
    sums, seen = np.zeros((*shape, 4), np.float32), np.ones_like(mask) if alpha is None else alpha
    for_rows(sums.shape, partial(_pool, pixels, mask, seen, cells, sums))
    return sums


@kernel
def _pool(pixels: Pixels, mask: Plane, alpha: Plane, cells: _Cells, sums: Floats, rows: slice) -> None:
    side, top, left = cells
    for y in range(max(rows.start * side - top, 0), min(rows.stop * side - top, len(mask))):
        line = sums[(y + top) // side]
        for x in range(mask.shape[1]):
            weight, cell = (mask[y, x] * mask[y, x] * mask[y, x] + _FAINT) * alpha[y, x], (x + left) >> (side - 1)
            for c in range(3):
                line[cell, c] += weight * pixels[y, x, c]
            line[cell, 3] += weight


@kernel
def _row_between(spread: Floats, cells: _Cells, y: int) -> Floats:
    """The cells' values at each pixel of a row, bilinearly: flat, and from the left of the first cell."""
    place = min(max((y + cells.top + 0.5) / cells.side - 0.5, 0), len(spread) - 1)
    upper, lower = spread[int(place)].reshape(-1), spread[min(int(place) + 1, len(spread) - 1)].reshape(-1)
    if cells.side == 1:
        return upper
    line, down = np.empty_like(upper), np.float32(place - int(place))
    for i in range(len(line)):
        line[i] = upper[i] + down * (lower[i] - upper[i])
    row = np.empty(2 * len(line), np.float32)
    row[:4], row[-4:], inner = line[:4], line[-4:], row[4:-4]
    for cell in range(len(line) // 4 - 1):
        for c in range(4):
            left, right = line[4 * cell + c], line[4 * cell + 4 + c]
            inner[8 * cell + c] = left + _QUARTER * (right - left)
            inner[8 * cell + 4 + c] = right + _QUARTER * (left - right)
    return row


@kernel
def _blend(
    result: Pixels, spread: Floats, cells: _Cells, mask: Plane, below: np.float32, level: np.float32, rows: slice
) -> None:
    """Move each pixel to its blurred colour, by how far its mask has got from the level below to this one."""
    for y in range(rows.start, rows.stop):
        sums, pixels, amounts = _row_between(spread, cells, y)[4 * cells.left :], result[y].reshape(-1), mask[y]
        for x in range(len(amounts)):
            weight = sums[4 * x + 3]
            share = min(max((amounts[x] - below) / (level - below), _ZERO), _ONE) if weight > _UNSEEN else _ZERO
            kept, taken = _ONE - share, share / max(weight, _UNSEEN)
            red, green, blue = pixels[3 * x], pixels[3 * x + 1], pixels[3 * x + 2]
            pixels[3 * x] = kept * red + taken * sums[4 * x]
            pixels[3 * x + 1] = kept * green + taken * sums[4 * x + 1]
            pixels[3 * x + 2] = kept * blue + taken * sums[4 * x + 2]


@kernel
def _to_gains(around: Floats, luminance: Floats, amount: Floats) -> None:
    """In place: the stops by which a pixel stands out, times its amount, levelled off by a hyperbolic tangent."""
    for i in range(len(around)):
        stops = amount[i] * log2((luminance[i] + _FAINT) / (max(around[i], _ZERO) + _FAINT))
        ratio = exp2(min(max(_TANH_SCALE * stops / _SHARPEN_LIMIT, -_TANH_END), _TANH_END))
        around[i] = exp2(_SHARPEN_LIMIT * (ratio - _ONE) / (ratio + _ONE))
