"""Live mode: the result in strips for the editor's own canvas, first coarse and then at full size."""

from collections.abc import Iterator

import numpy as np

from ..edit import Edit
from ..image.photo import Photo
from ..image.strips import map_strips
from ..image.tile import Tile
from ..runtime.memo import keeps_last
from .document import Document
from .pixel_format import PixelFormat, Stored
from .wire import Reply, reply

_COARSE_EDGE = 1600
_COARSE_STRIP_PIXELS = 2_000_000  # the editor's interface waits while it takes a strip


class Live:
    def __init__(self) -> None:
        self._shown: tuple[Photo, Edit] | None = None

    def strips(self, document: Document, pixel_format: PixelFormat) -> Iterator[Reply]:
        """Nothing if the canvas is up to date. If abandoned half-way, it starts again the next time."""
        photo, edit = document.photo, document.edit
        if self._shown == (photo, edit):
            return
        self._shown = None
        pipeline = document.renderer.plan(edit)

        def picture(tile: Tile) -> Stored:
            return pixel_format.picture(tile.photo.with_pixels(pipeline.result(tile)))

        if max(photo.width, photo.height) > 1.5 * _COARSE_EDGE:
            yield from _stretched(picture(self._coarse_tile(photo)), photo)
        for rows, values in map_strips(photo, pipeline.margin, lambda strip: picture(strip.tile)[strip.core]):
            yield reply("strip", values, top=rows.start, height=len(values))
        self._shown = photo, edit

    @keeps_last
    def _coarse_tile(self, photo: Photo) -> Tile:
        return Tile.whole(photo.fitted(_COARSE_EDGE))


def _stretched(coarse: Stored, photo: Photo) -> Iterator[Reply]:
    wide = coarse.take(np.arange(photo.width) * coarse.shape[1] // photo.width, axis=1)
    rows = np.arange(photo.height) * len(coarse) // photo.height
    height = max(_COARSE_STRIP_PIXELS // photo.width, 1)
    for top in range(0, photo.height, height):
        values = wide[rows[top : top + height]]
        yield reply("strip", values, top=top, height=len(values))
