"""The work on each pixel: its exposure from the maps, the zones' own adjustments, then the roll-off to white."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple, TypeVar

import msgspec
import numpy as np

from ...image.adjustments import Adjustment, adjust
from ...image.arrays import Floats, Pixels, Planes
from ...image.tile import Effect, Tile
from ...propagation import Maps
from ...runtime.compiled import kernel
from ...runtime.powers import exp2, log2
from ...runtime.threads import for_rows
from . import zones

Light = TypeVar("Light", Floats, np.float32)
_Factor = Annotated[float, msgspec.Meta(ge=-100, le=100)]

_KNEE = np.float32(0.45)  # light up to here is shown as it is
_TEXTURE_SPAN = np.float32(2.0)  # stops; a larger difference from the surroundings is an edge, which must not ring
_MOST_STOPS = np.float32(120)  # within what ``exp2`` can do
_ZERO, _ONE, _TINY, _BRIGHTEST = np.float32(0), np.float32(1), np.float32(1e-12), np.float32(1e6)


class Development(NamedTuple):
    """How the two solved maps become a pixel's exposure."""

    average: zones.Light  # the scene's luminance that the maps call 0 stops
    compression: _Factor  # times the map of exposures
    texture: _Factor  # times a pixel's stops above the map of its surroundings
    stops: _Factor  # added everywhere

    def exposed(self, pixels: Pixels, weights: Floats, maps: Planes) -> Pixels:
        result, terms = np.empty(pixels.shape, np.float32), np.array(self, np.float32)
        arrays = pixels, *maps, result
        for_rows(pixels.shape, lambda rows: _expose(weights, terms, *(each[rows].ravel() for each in arrays)))
        return result


@dataclass(frozen=True, eq=False)
class Rendering(Effect):
    maps: Maps
    development: Development
    saturation: float  # a factor
    influences: Maps | None  # of the zones that are adjusted
    adjustments: Sequence[Adjustment]

    def __call__(self, pixels: Pixels, tile: Tile) -> Pixels:
        space = tile.photo.space
        result = self.development.exposed(pixels, space.luminance_weights, self.maps.on(tile))
        if self.influences is not None:
            result = adjust(result, space, self.influences.on(tile), self.adjustments)
        saturation = np.float32(self.saturation)
        for_rows(result.shape, lambda rows: _roll_off(result[rows].ravel(), space.luminance_weights, saturation))
        return result


def shoulder(luminance: Light) -> Light:
    """Reinhard's curve from the knee upwards: any light at all stays below white."""
    excess = np.maximum(luminance - _KNEE, _ZERO)
    return np.minimum(luminance, _KNEE) + excess / (_ONE + excess / (_ONE - _KNEE))


_shoulder = kernel(shoulder)


@kernel
def _expose(weights: Floats, terms: Floats, pixels: Floats, exposures: Floats, around: Floats, result: Floats) -> None:
    (average, compression, texture, stops), (of_red, of_green, of_blue) = terms, weights
    for i in range(len(exposures)):
        red = max(pixels[3 * i], _ZERO) / average
        green = max(pixels[3 * i + 1], _ZERO) / average
        blue = max(pixels[3 * i + 2], _ZERO) / average
        above = log2(max(of_red * red + of_green * green + of_blue * blue, _TINY)) - around[i]
        spans = above / _TEXTURE_SPAN
        levelled = above / np.sqrt(_ONE + spans * spans)
        gain = exp2(min(max(stops + compression * exposures[i] + texture * levelled, -_MOST_STOPS), _MOST_STOPS))
        gain = min(gain, _BRIGHTEST / max(red, green, blue))
        result[3 * i], result[3 * i + 1], result[3 * i + 2] = red * gain, green * gain, blue * gain


@kernel
def _roll_off(pixels: Floats, weights: Floats, saturation: np.float32) -> None:
    """In place. Luminance takes the shoulder; a colour that no longer fits moves straight towards its grey."""
    of_red, of_green, of_blue = weights
    for i in range(len(pixels) // 3):
        red, green, blue = pixels[3 * i], pixels[3 * i + 1], pixels[3 * i + 2]
        luminance = max(of_red * red + of_green * green + of_blue * blue, _TINY)
        shown = _shoulder(luminance)
        chroma = shown / luminance * min(saturation, luminance / max(luminance - min(red, green, blue), _TINY))
        overshoot = min(chroma * (max(red, green, blue) - luminance) / max(_ONE - shown, _TINY), _BRIGHTEST)
        squared = overshoot * overshoot
        chroma /= np.sqrt(np.sqrt(_ONE + squared * squared))  # a soft minimum, so that no contour shows
        pixels[3 * i] = min(max(shown + chroma * (red - luminance), _ZERO), _ONE)
        pixels[3 * i + 1] = min(max(shown + chroma * (green - luminance), _ZERO), _ONE)
        pixels[3 * i + 2] = min(max(shown + chroma * (blue - luminance), _ZERO), _ONE)
