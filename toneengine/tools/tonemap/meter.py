"""How hard to develop a scene, so that it gets the brightness and local contrast of an ordinary photo.

Ansel Adams gave a flat scene more development and a harsh one less; this does the same with the solved maps.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...image.arrays import Floats, Planes, ramp
from ...image.colour import encode_srgb
from ...image.photo import Photo
from .rendering import Development, shoulder
from .zones import Zones

_BRIGHT_TONE = 0.87  # encoded
_RANGE_PERCENTILES = 15, 50, 99.7  # of the surroundings: the ends and the middle of what has to fit the screen
_HIGHLIGHT_STOPS = 3.5  # the most from that middle to the top; chosen by eye
_PATCH = 6  # working pixels
_PATCHES = 800
_EXPOSURE_SAMPLING = 7  # every so many pixels of a patch are enough to expose by
_STOPS_RANGE = -10, 2  # where the overall exposure is sought
_NOISE_FADE = 1  # stops either side of the noise floor, over which a patch comes to count
_NOISE_WEIGHT = 0.1  # of a patch that is all noise


class Aims(NamedTuple):
    """What the meter works towards. The numbers come from training/fit_tonemap.py."""

    mean: float = 0.459  # encoded
    contrast: float = 0.054  # the deviation of encoded tones within a patch
    bright_share: float = 0.107  # no more of the picture than this is made brighter than _BRIGHT_TONE
    screen_stops: float = 6.602
    # Compression and added texture run from what the harshest scene gets to what the flattest does.
    harsh_compression: float = 0.838
    flat_compression: float = 0.367
    harsh_texture: float = -0.153
    flat_texture: float = 1.213


class Meter:
    """Judges by patches from all over the photo, one to a row. Those that are mostly noise count for little."""

    def __init__(self, working: Photo, zones: Zones, maps: Planes, aims: Aims) -> None:
        places = _patches(zones)
        self._pixels, self._maps = working.pixels.reshape(-1, 3)[places], maps.reshape(2, -1).take(places, axis=1)
        self._space, self._average, self._aims = working.space, zones.average, aims
        above_noise = zones.brightness.take(places).mean(axis=1) - zones.noise_floor
        weights = np.maximum(ramp(above_noise, -_NOISE_FADE, _NOISE_FADE), _NOISE_WEIGHT)
        self._weights = weights / weights.sum()

    def development(self, compression: float, detail: float) -> Development:
        """What the scene calls for, with its compression and its local contrast multiplied by these."""
        return self._developed(self._flatness, compression, detail)[0]

    @cached_property
    def _least_compression(self) -> float:
        """However flat its texture, a scene's range must fit the screen, or its windows burn out."""
        exposures, surroundings = self._maps

        def overflows(compression: float) -> bool:
            darkest, middle, brightest = np.percentile(surroundings + compression * exposures, _RANGE_PERCENTILES)
            return bool(brightest - darkest > self._aims.screen_stops or brightest - middle > _HIGHLIGHT_STOPS)

        return _highest(overflows, 0, self._aims.harsh_compression, halvings=6)

    @cached_property
    def _flatness(self) -> float:
        """From 0 for a harsh scene to 1 for a flat one."""

        def is_flat(flatness: float) -> bool:
            return bool(self._weights @ self._developed(flatness)[1].std(axis=1) < self._aims.contrast)

        return _highest(is_flat, 0, 1, halvings=6)

    def _developed(self, flatness: float, compression: float = 1, detail: float = 1) -> tuple[Development, Floats]:
        """The development, exposed to suit, and the tones that it gives the patches."""
        aims = self._aims
        compression *= max(_between(aims.harsh_compression, aims.flat_compression, flatness), self._least_compression)
        texture = detail * (1 + _between(aims.harsh_texture, aims.flat_texture, flatness)) - 1
        development = Development(self._average, min(compression, 1), texture, 0)
        luminance = self._space.luminance(development.exposed(self._pixels, self._space.luminance_weights, self._maps))
        some = luminance[:, ::_EXPOSURE_SAMPLING]

        def is_dim(stops: float) -> bool:
            tones = encode_srgb(shoulder(some * 2**stops))
            return bool(
                (self._weights @ tones).mean() < aims.mean and (tones > _BRIGHT_TONE).mean() < aims.bright_share
            )

        stops = _highest(is_dim, *_STOPS_RANGE, halvings=12)
        return development._replace(stops=stops), encode_srgb(shoulder(luminance * 2**stops))


def _between(first: float, last: float, along: float) -> float:
    return first + along * (last - first)


def _patches(zones: Zones) -> np.ndarray:
    """Flat indices of squares that are lit throughout, or of single pixels if the photo has no such square."""
    indices = np.arange(zones.lit.size).reshape(zones.lit.shape)
    rows, columns = (edge // _PATCH for edge in zones.lit.shape)
    grid = indices[: rows * _PATCH, : columns * _PATCH].reshape(rows, _PATCH, columns, _PATCH)
    squares = grid.swapaxes(1, 2).reshape(-1, _PATCH**2)
    squares = _some(squares)  # chosen first, so that one dead pixel cannot shift the whole sample
    lit = squares[zones.lit.ravel()[squares].all(axis=1)]
    return lit if len(lit) else _some(indices[zones.lit][:, None])


def _some(rows: np.ndarray) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(_PATCHES, len(rows))).astype(int)]


def _highest(holds: Callable[[float], bool], low: float, high: float, halvings: int) -> float:
    """By bisection, the highest value for which something still holds."""
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return (low + high) / 2
