"""Linear pixels as an ordinary sRGB screen shows them, and paint laid over them."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ..image.arrays import Floats, Picture, Pixels, Plane
from ..image.colour import SRGB, encode_srgb
from ..image.photo import Photo
from ..runtime.compiled import kernel
from ..runtime.threads import for_rows

Colour = tuple[int, int, int]
Coat = NDArray[np.uint8]  # H x W: how much of a colour each pixel gets, of 255

_STEPS = 8191  # of linear light; near black, that is still 2.5 steps to a code
_CODES = np.rint(255 * encode_srgb(np.linspace(0, 1, _STEPS + 1))).astype(np.uint8)
_CHECK = 8  # pixels
_CHECK_GREYS = np.array([0.13, 0.32], np.float32)


def on_screen(pixels: Pixels, photo: Photo, *, gain: float = 1) -> Picture:
    """``pixels`` in the primaries and with the alpha of ``photo``, over a chequerboard."""
    if photo.alpha is not None:
        rows, columns = np.ogrid[: photo.height, : photo.width]
        checks = _CHECK_GREYS[(rows // _CHECK + columns // _CHECK) % 2] * (1 - photo.alpha)
        pixels = pixels * photo.alpha[..., None] + checks[..., None] / np.float32(gain)
    picture = np.empty(pixels.shape, np.uint8)
    to_steps = (photo.space.matrix_to(SRGB) * gain * _STEPS).astype(np.float32)
    for_rows(pixels.shape, lambda rows: _encode(pixels[rows].ravel(), to_steps, _CODES, picture[rows].ravel()))
    return picture


def grey_picture(weights: Plane) -> Picture:
    return np.asarray(cv2.cvtColor(coat_of(weights), cv2.COLOR_GRAY2RGB), np.uint8)


def coat_of(weights: Plane) -> Coat:
    return np.asarray(cv2.convertScaleAbs(weights, alpha=255), np.uint8)


def rgb(hex_colour: str) -> Colour:
    red, green, blue = bytes.fromhex(hex_colour[1:])
    return red, green, blue


def paint(picture: Picture, coat: Coat, colour: Colour, opacity: float) -> None:
    _paint(picture, coat, cv2.boundingRect(coat), np.array(colour, np.float32), opacity / 255)


@kernel
def _encode(linear: Floats, to_steps: Floats, codes: NDArray[np.uint8], encoded: NDArray[np.uint8]) -> None:
    """The arithmetic is kept apart from the look-ups, so that it can use SIMD."""
    (a, b, c), (d, e, f), (g, h, i) = to_steps
    steps = np.empty(len(linear), np.uint16)
    for pixel in range(len(linear) // 3):
        red, green, blue = linear[3 * pixel], linear[3 * pixel + 1], linear[3 * pixel + 2]
        steps[3 * pixel] = _nearest_step(a * red + b * green + c * blue)
        steps[3 * pixel + 1] = _nearest_step(d * red + e * green + f * blue)
        steps[3 * pixel + 2] = _nearest_step(g * red + h * green + i * blue)
    for at in range(len(steps)):
        encoded[at] = codes[steps[at]]


@kernel
def _nearest_step(steps: np.float32) -> np.int32:
    return np.int32(min(steps + np.float32(0.5), np.float32(_STEPS)) if steps > 0 else np.float32(0))


@kernel
def _paint(picture: Picture, coat: Coat, box: Sequence[int], colour: Floats, strength: float) -> None:
    left, top, width, height = box
    for y in range(top, top + height):
        for x in range(left, left + width):
            if coat[y, x]:
                for c in range(3):
                    picture[y, x, c] += strength * coat[y, x] * (colour[c] - picture[y, x, c]) + 0.5
