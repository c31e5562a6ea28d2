"""Layers whose composite is the engine's picture.

The stack is blended here just as the editor will blend it, rounding included. So whatever the layers miss is seen, and
is mended by the next one, or by a layer of its own if no gain can do so. A layer is clear wherever it changes nothing.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...files import icc
from ...image.arrays import Floats, Pixels, Plane
from ..pixel_format import Depth, PixelFormat, Stored, normalised, quantised
from .filters import Filter

Mode = Literal["multiply", "divide", "normal", "filter", "mask"]
_Where = NDArray[np.bool_]
_Window = tuple[slice, slice]

# In encoded values. With the final rounding, 8 bits stay within 2/255; half floats resolve only 1/2048 themselves.
_TOLERANCE: dict[Depth, float] = {"u8": 1.4 / 255, "u16": 3e-4, "f16": 1.5e-3, "f32": 1e-4}
_NOTICED = 0.35  # of the tolerance: half an 8-bit code. A smaller change is left for a later layer, or for none
_NEGLIGIBLE = 0.1  # of the tolerance, as a share of the value: a bound that needs no encoding
_HALVES_UP = np.float32(1 + 1e-6)  # integer arithmetic rounds an exact half up, where a float may fall just short
_GREATEST_GAIN = 1e4  # within a half float's range
# An editor that converts a document decodes its darkest values a few millionths off, which a gain would magnify.
_NEARLY_BLACK, _GREATEST_CONVERTED_GAIN = 2e-3, 8


@dataclass(frozen=True)
class Layer:
    name: str
    mode: Mode
    filter: str | None = None
    amount: float | None = None


class Piece(NamedTuple):
    """What a layer holds within one strip, cropped. It is empty where the layer does nothing."""

    layer: Layer
    values: Stored
    left: int = 0
    top: int = 0

    def copy_into(self, larger: "Piece") -> None:
        top, left = self.top - larger.top, self.left - larger.left
        larger.values[top : top + self.values.shape[0], left : left + self.values.shape[1]] = self.values


class Stack:
    """The layers over one strip of the photo. Its colours are kept in the space in which the editor blends.

    Each method gives the same layers for every strip.
    """

    def __init__(
        self, pixels: Pixels, alpha: Plane | None, pixel_format: PixelFormat, *, is_converted: bool = False
    ) -> None:
        self._format, self._is_converted = pixel_format, is_converted
        self._blends_stored = pixel_format.blending == "stored"
        self._white = quantised(np.ones(1, np.float32), pixel_format.depth)[0]
        self._visible = np.ones(pixels.shape[:2], bool) if alpha is None else alpha > 0
        self._last = np.array(self._blendable(pixels))  # the last picture that was asked for
        self._aimed_at = self._last.copy()  # the same, less the changes that were too small for a layer
        self._composite = np.array(self._settled(self._last))  # what the layers give

    def add_gain(self, pixels: Pixels, *, remainder: bool = False) -> list[Piece]:
        """Reach ``pixels`` by gain. A ``remainder`` leaves alone whatever is within the tolerance already."""
        window, wanted, own = self._change_to(pixels)
        aimed_at, below = self._aimed_at[window], self._composite[window]
        is_rough = remainder and not self._blends_stored  # where values are stored, a filter's rounding is too much
        changed = self._differ(aimed_at, wanted, 1 if is_rough else _NOTICED) & own
        # The plain ratio owes nothing to the rounding of the layers below, and so stays right when one is hidden.
        factors = self._factors(np.where(changed[..., None], self._ratio(wanted, aimed_at), np.float32(1)))
        composite = np.array(self._blended(below, factors))
        if (missed := self._differ(composite, wanted) & own).any():
            mended = self._factors(self._ratio(wanted[missed], below[missed]))
            for layer, stored in mended.items():
                factors[layer][missed] = stored
            composite[missed] = self._blended(below[missed], mended)
            changed |= missed
            missed[missed] = self._differ(composite[missed], wanted[missed])
        np.copyto(aimed_at, wanted, where=changed[..., None])
        below[:] = composite
        gains = [self._piece(layer, stored, _any(stored != self._white), window) for layer, stored in factors.items()]
        return [*gains, self._cover(Layer("What gain cannot reach", "normal"), wanted, missed, window)]

    def add_pixels(self, name: str, pixels: Pixels) -> list[Piece]:
        window, wanted, own = self._change_to(pixels)
        return [self._cover(Layer(name, "normal"), wanted, own, window)]

    def add_filter(self, name: str, kind: Filter, mask: Plane) -> list[Piece]:
        stored = quantised(kind.opacity(mask), self._format.mask_depth)
        window = _around(stored > 0)
        below, opacity = self._composite[window], normalised(stored[window])[..., None]
        below[:] = self._settled(below + opacity * (self._settled(kind.filtered(below)) - below))
        for picture in (self._last, self._aimed_at):
            np.copyto(picture[window], below, where=opacity > 0)
        return [Piece(Layer(name, "filter", kind.name, kind.amount), stored[window], window[1].start, window[0].start)]

    def _change_to(self, pixels: Pixels) -> tuple[_Window, Floats, _Where]:
        """The window that holds the change; and within it, the colours that are wanted and the pixels that do."""
        last, self._last = self._last, np.array(self._blendable(pixels))
        least = np.float32(_NEGLIGIBLE * _TOLERANCE[self._format.depth])
        changes = _any(np.abs(self._last - last) > least * np.abs(last)) & self._visible
        window = _around(changes)
        return window, self._last[window], changes[window]

    def _ratio(self, wanted: Floats, below: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            gain = np.minimum(wanted / below, np.float32(_GREATEST_GAIN))
        gain[~(gain >= 0) | (below == 0)] = 1
        if self._is_converted:
            gain[(below < _NEARLY_BLACK) & (gain > _GREATEST_CONVERTED_GAIN)] = 1
        return gain

    def _factors(self, gain: Floats) -> dict[Layer, Stored]:
        if self._format.is_float:
            return {Layer("Gain", "multiply"): self._stored(gain)}
        idle = np.full(gain.shape, self._white)  # an integer layer holds nothing above 1, so there are two
        darken = self._stored(np.minimum(gain, 1)) if (gain < 1).any() else idle
        brighten = np.maximum(self._stored(1 / np.maximum(gain, 1)), 1) if (gain > 1).any() else idle.copy()
        return {Layer("Darken", "multiply"): darken, Layer("Brighten", "divide"): brighten}

    def _blended(self, colours: Floats, factors: dict[Layer, Stored]) -> Floats:
        for layer, stored in factors.items():
            if (stored != self._white).any():
                factor = self._loaded(stored)
                colours = self._settled(colours / factor if layer.mode == "divide" else colours * factor)
        return colours

    def _cover(self, layer: Layer, wanted: Floats, where: _Where, window: _Window) -> Piece:
        stored: Stored = np.zeros(wanted.shape, self._format.dtype)
        if where.any():
            stored[where] = self._stored(wanted[where])
            self._aimed_at[window][where], self._composite[window][where] = wanted[where], self._loaded(stored[where])
        return self._piece(layer, stored, where, window)

    def _piece(self, layer: Layer, stored: Stored, where: _Where, window: _Window) -> Piece:
        rows, columns = box = _around(where)
        values = self._format.packed(stored[box], where[box].astype(np.float32))
        return Piece(layer, values, window[1].start + columns.start, window[0].start + rows.start)

    def _differ(self, got: Floats, wanted: Floats, share: float = 1) -> _Where:
        """The pixels that differ by more than this share of the tolerance."""
        got, wanted = self._encoded(got), self._encoded(wanted)
        if (self._format.linear or self._format.colours.is_linear) and self._format.depth != "u8":
            got, wanted = icc.SRGB.encode(got), icc.SRGB.encode(wanted)  # the eye sees far finer steps in the shadows
        tolerance = np.float32(share * _TOLERANCE[self._format.depth])
        if self._format.is_float:
            return _any(np.abs(got - wanted) > tolerance * np.maximum(np.abs(wanted), 1))
        return _any(np.abs(np.clip(got, 0, 1) - np.clip(wanted, 0, 1)) > tolerance)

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


def _any(channels: _Where) -> _Where:
    """Far quicker than a reduction along so short an axis."""
    return channels[..., 0] if channels.shape[-1] == 1 else channels[..., 0] | channels[..., 1] | channels[..., 2]


def _around(where: _Where) -> _Window:
    rows, columns = (np.flatnonzero(where.any(axis=axis)).tolist() or [0, -1] for axis in (1, 0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
