"""What regions do to pixels. Each effect recombines masks that are already solved (equation 8)."""

from collections.abc import Callable, Sequence
from typing import Self

import cv2
import numpy as np

from ...image import detail
from ...image.adjustments import Adjustment, adjust
from ...image.arrays import Pixels, Plane
from ...image.colour import MIDDLE_GREY
from ...image.photo import Photo
from ...image.tile import Effect, Tile
from ...propagation import Maps, RoughMaps
from .region import TONE_SLIDERS, Region

_FULL_BLUR = 0.012  # sigma at 100%, as a fraction of the long edge: about a portrait lens, wide open
_SHARPEN_SIGMA = 0.0005  # of the long edge: 3 pixels of a 24 MP photo
_FINEST_SIGMA = 0.5  # pixels
_FULL_SHARPEN = 3.0  # detail is this many times stronger again at 100%
_RIM, _SURROUNDINGS = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3)), np.ones((11, 11), np.uint8)  # working pixels
_SAMPLE = np.s_[::2, ::2]


class Tones(Effect):
    """Exposure, contrast, saturation and white balance."""

    def __init__(self, masks: Maps, amounts: Sequence[Adjustment]) -> None:
        self.masks, self.amounts = masks, amounts

    @classmethod
    def of(cls, regions: Sequence[Region], masks: Maps, pivot: Callable[[int], float]) -> Self | None:
        """``pivot`` gives the luminance about which the contrast of the region with some index turns."""
        if not any(region.changes(*TONE_SLIDERS) for region in regions):
            return None
        amounts = [
            Adjustment(
                **{name: getattr(region, name) for name in TONE_SLIDERS if region.visible},
                pivot=pivot(index) if region.contrast else MIDDLE_GREY,
            )
            for index, region in enumerate(regions)
        ]
        return cls(masks, amounts)

    def __call__(self, pixels: Pixels, tile: Tile) -> Pixels:
        return adjust(pixels, tile.photo.space, self.masks.on(tile), self.amounts)


class Blur(Effect):
    """A mask that has one of the ``interiors`` is kept within it."""

    def __init__(self, masks: Maps, interiors: Sequence[Maps | None], percents: Sequence[float], scale: float) -> None:
        self._masks, self._interiors = masks, interiors
        self._sigmas = [_FULL_BLUR * scale * percent / 100 for percent in percents]
        self.margin = detail.SIGMAS_SEEN * sum(self._sigmas)

    def __call__(self, pixels: Pixels, tile: Tile) -> Pixels:
        for mask, interior, sigma in zip(self._masks.on(tile), self._interiors, self._sigmas, strict=True):
            if sigma:
                amounts = mask if interior is None else np.minimum(mask, interior.on(tile)[0])
                pixels = detail.blur(pixels, amounts, sigma * tile.long_edge, tile.photo.alpha, (tile.top, tile.left))
        return pixels


def interior_of(mask: Plane, working: Photo, scale: float) -> Maps:
    """The mask drawn back from its outline. A slow fade stays nearly as it is.

    A found outline has specks of the subject on its wrong side. A gain hardly shows them; blur would erase them.
    """
    steps = max(round(scale), 1)
    inner, nearby = cv2.erode(mask, _RIM, iterations=steps), cv2.dilate(mask, _SURROUNDINGS, iterations=steps)
    return RoughMaps((inner * (inner / np.maximum(nearby, 1e-6)) ** 2)[None], working)


class Sharpen(Effect):
    def __init__(self, masks: Maps, percents: Sequence[float], scale: float) -> None:
        self._masks, self._sigma = masks, _SHARPEN_SIGMA * scale
        self.margin = detail.SIGMAS_SEEN * self._sigma
        self._amounts = np.array(percents, np.float32) * (_FULL_SHARPEN / 100)

    def __call__(self, pixels: Pixels, tile: Tile) -> Pixels:
        amount = np.tensordot(self._amounts, self._masks.on(tile), axes=1)
        sigma = max(self._sigma * tile.long_edge, _FINEST_SIGMA)
        return detail.sharpen(pixels, tile.photo.space, amount, sigma, tile.photo.alpha)


def typical_luminance(photo: Photo, mask: Plane) -> float:
    """The mean under the mask, taken on cube roots: neither a black pixel nor a lamp can drag it far."""
    weight = mask[_SAMPLE] if photo.alpha is None else mask[_SAMPLE] * photo.alpha[_SAMPLE]
    if not weight.any():
        return MIDDLE_GREY
    return float(np.average(np.cbrt(np.maximum(photo.luminance[_SAMPLE], 0)), weights=weight)) ** 3
