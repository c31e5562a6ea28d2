"""Layers whose composite is the engine's picture.

The stack is blended here just as the editor will blend it, rounding included. Each layer is worked out from what the
layers below really give, so errors do not add up, and whatever a gain cannot carry is seen and gets a layer too.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...files import icc
from ...image.arrays import Floats, Pixels, Plane
from ..pixel_format import Depth, PixelFormat, Stored, normalised, quantised
from .filters import Filter

# In encoded values. With the final rounding, 8 bits stay within 2/255; half floats resolve only 1/2048 themselves.
_TOLERANCE: dict[Depth, float] = {"u8": 1.4 / 255, "u16": 3e-4, "f16": 1.5e-3, "f32": 1e-4}
_HALVES_UP = np.float32(1 + 1e-6)  # integer arithmetic rounds an exact half up, where a float may fall just short
_GREATEST_GAIN = 1e4  # within a half float's range


@dataclass(frozen=True)
class Layer:
    part: str
    name: str
    mode: Literal["multiply", "divide", "normal", "filter", "mask"]
    filter: str | None = None
    amount: float | None = None


@dataclass(frozen=True)
class Piece:
    """One strip of a layer. A layer none of whose pieces is needed does nothing, and is left out."""

    layer: Layer
    values: Stored
    needed: bool


class Stack:
    """The layers over one strip of the photo. Its colours are kept in the space in which the editor blends."""

    def __init__(self, pixels: Pixels, pixel_format: PixelFormat) -> None:
        self.pieces: list[Piece] = []
        self._format = pixel_format
        self._blends_stored = pixel_format.blending == "stored"
        self._composite = self._settled(self._blendable(pixels))

    def add_gain(self, part: str, pixels: Pixels, *, remainder: bool = False) -> None:
        """Reach ``pixels`` by gain. A ``remainder`` leaves alone whatever is within the tolerance already."""
        wanted = self._blendable(pixels)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gain = np.minimum(wanted / self._composite, np.float32(_GREATEST_GAIN))
        gain[~(gain >= 0) | (self._composite == 0)] = 1
        if remainder and not self._blends_stored:  # there, a filter's own rounding uses up the tolerance
            gain[~self._misses(wanted)] = 1
        if self._format.is_float:
            self._blend(Layer(part, "Gain", "multiply"), gain)
        else:  # an integer layer holds nothing above 1
            self._blend(Layer(part, "Darken", "multiply"), np.minimum(gain, 1))
            self._blend(Layer(part, "Brighten", "divide"), 1 / np.maximum(gain, 1))
        self._cover(Layer(part, "What gain cannot reach", "normal"), wanted, self._misses(wanted))

    def add_pixels(self, part: str, pixels: Pixels, changed: Plane) -> None:
        self._cover(Layer(part, part, "normal"), self._blendable(pixels), changed != 0)

    def add_filter(self, part: str, name: str, kind: Filter, mask: Plane) -> None:
        stored = quantised(kind.opacity(mask), self._format.mask_depth)
        filtered = self._settled(kind.filtered(self._composite))
        self._composite = self._settled(self._composite + normalised(stored)[..., None] * (filtered - self._composite))
        self.pieces.append(Piece(Layer(part, name, "filter", kind.name, kind.amount), stored, needed=True))

    def _blend(self, layer: Layer, factor: Floats) -> None:
        white = quantised(np.ones(1, np.float32), self._format.depth)
        stored = self._stored(factor) if (factor != 1).any() else np.broadcast_to(white, factor.shape)
        if layer.mode == "divide":
            stored = np.maximum(stored, 1)
        if needed := bool((stored != white).any()):
            factor = self._loaded(stored)
            blended = self._composite / factor if layer.mode == "divide" else self._composite * factor
            self._composite = self._settled(blended)
        self.pieces.append(Piece(layer, self._format.packed(stored), needed))

    def _cover(self, layer: Layer, wanted: Floats, where: np.ndarray) -> None:
        stored: Stored = np.zeros(wanted.shape, self._format.dtype)
        if needed := bool(where.any()):
            stored[where] = self._stored(wanted[where])
            self._composite = self._composite.copy()
            self._composite[where] = self._loaded(stored[where])
        self.pieces.append(Piece(layer, self._format.packed(stored, where.astype(np.float32)), needed))

    def _misses(self, wanted: Floats) -> np.ndarray:
        """The pixels that would be seen to differ."""
        got, wanted = self._encoded(self._composite), self._encoded(wanted)
        if (self._format.linear or self._format.colours.is_linear) and self._format.depth != "u8":
            got, wanted = icc.SRGB.encode(got), icc.SRGB.encode(wanted)  # the eye sees far finer steps in the shadows
        tolerance = np.float32(_TOLERANCE[self._format.depth])
        if self._format.is_float:
            off = np.abs(got - wanted) > tolerance * np.maximum(np.abs(wanted), 1)
        else:
            off = np.abs(np.clip(got, 0, 1) - np.clip(wanted, 0, 1)) > tolerance
        return off[..., 0] if self._format.is_grey else off[..., 0] | off[..., 1] | off[..., 2]

    def _blendable(self, pixels: Pixels) -> Floats:
        colours = self._format.colours_of(pixels)
        return self._format.encode(colours) if self._blends_stored else colours

    def _encoded(self, blendable: Floats) -> Floats:
        return blendable if self._blends_stored else self._format.encode(blendable)

    def _stored(self, blendable: Floats) -> Stored:
        return quantised(self._encoded(blendable), self._format.depth)

    def _loaded(self, stored: Stored) -> Floats:
        return normalised(stored) if self._blends_stored else self._format.decode(stored)

    def _settled(self, blendable: Floats) -> Floats:
        if not self._blends_stored or self._format.is_float:
            return blendable
        return self._loaded(self._stored(blendable * _HALVES_UP))
