"""Masks that run on across a panorama's seam."""

import numpy as np

from ..image.arrays import Planes
from ..image.panorama import without_seam
from ..image.photo import Photo
from ..image.tile import Tile
from .maps import Maps, RoughMaps


class SeamlessMasks(Maps):
    """Any masks, with the step between their left and right edges spread over both sides."""

    def __init__(self, masks: Maps, working: Photo) -> None:
        super().__init__(without_seam(masks.planes), working)
        self._masks, self.is_draft = masks, masks.is_draft
        self._changes = RoughMaps(self.planes - masks.planes, working)

    def _enlarged(self, tile: Tile) -> Planes:
        return np.clip(self._masks.on(tile) + self._changes.on(tile), 0, 1)
