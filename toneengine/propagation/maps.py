"""Maps decided at the working size, brought to any tile along that tile's own edges."""

import math
from functools import cached_property
from weakref import WeakKeyDictionary

import cv2
import numpy as np
from numpy.typing import NDArray

from ..image.arrays import Floats, Pixels, Planes
from ..image.photo import Photo
from ..image.tile import Tile
from ..runtime.compiled import kernel
from ..runtime.threads import for_rows
from .lanes import LANES, load, store
from .transitions import Transitions, follow

_GREY_MIX = np.float32(0.03)  # of the channels' sum, added to each: a vivid colour's empty channel is mostly noise
_DARK_QUANTILE, _BLACK_FRACTION = 0.05, 0.1  # black is a tenth of the photo's dark tones, whatever its scale


class Maps:
    """K x h x w masks or gains in stops, with the small photo on which they were decided.

    An enlarged value depends only on its pixel's place and colour, so tiles need no margin and meet without a seam.
    It stays within the range of the 6 x 6 small values around it.
    """

    is_draft = False

    def __init__(self, planes: Planes, working: Photo) -> None:
        self.planes: Planes = np.ascontiguousarray(planes, np.float32)
        self._working = working
        self._on_tiles: WeakKeyDictionary[Tile, Planes] = WeakKeyDictionary()

    def on(self, tile: Tile) -> Planes:
        """K x tile height x tile width. It is remembered while the tile lives: do not write to it."""
        if tile not in self._on_tiles:
            _, height, width = self.planes.shape
            fits = tile.frame_height <= height and tile.frame_width <= width
            self._on_tiles[tile] = self._reduced(tile) if fits else self._enlarged(tile)
        return self._on_tiles[tile]

    def _reduced(self, tile: Tile) -> Planes:
        part = np.s_[tile.top : tile.top + tile.photo.height, tile.left : tile.left + tile.photo.width]
        reduced = np.empty((len(self.planes), tile.photo.height, tile.photo.width), np.float32)
        for plane, out in zip(self.planes, reduced, strict=True):
            averaged = cv2.resize(plane, (tile.frame_width, tile.frame_height), interpolation=cv2.INTER_AREA)
            np.clip(averaged[part], plane.min(), plane.max(), out=out)  # the mean of ones can round past 1
        return reduced

    def _enlarged(self, tile: Tile) -> Planes:
        count, height, width = self.planes.shape
        photo = tile.photo
        pixels = np.require(photo.pixels, requirements="W")  # or numba would compile for read-only arrays too
        visible = np.ones(pixels.shape[:2], bool) if photo.alpha is None else photo.alpha > 0
        rows, columns = places(tile, height, width)
        enlarged = np.empty((count, photo.height, photo.width), np.float32)
        black, groups = self._learnt

        def enlarge(band: slice) -> None:
            for first, transitions in zip(range(0, count, LANES), groups, strict=True):
                _enlarge(band, transitions, pixels, visible, black, rows, columns, enlarged[first : first + LANES])

        for_rows(pixels.shape, enlarge)
        return enlarged

    @cached_property
    def _learnt(self) -> tuple[np.float32, list[Transitions]]:
        """The level of black, and the transitions of each four maps."""
        count, height, width = self.planes.shape
        pixels = np.require(self._working.resized(width, height).pixels, requirements="W")
        tones = pixels.reshape(-1, 3)[:: 1 + height * width // 10_000].max(axis=1)
        dark = np.quantile(tones[tones > 0], _DARK_QUANTILE) if (tones > 0).any() else 1
        black = np.float32(max(_BLACK_FRACTION * dark, 1e-19))  # the brightest light over this fits in float32
        log_colours = np.empty_like(pixels)
        _take_logs(pixels, black, log_colours)
        groups = (self.planes[first : first + LANES] for first in range(0, count, LANES))
        return black, [Transitions.learn(planes, log_colours) for planes in groups]


class RoughMaps(Maps):
    """Enlarged bilinearly, with no regard for edges: quick, for a preview that is about to be replaced."""

    is_draft = True

    def _enlarged(self, tile: Tile) -> Planes:
        count, height, width = self.planes.shape
        enlarged = np.empty((count, tile.photo.height, tile.photo.width), np.float32)
        is_whole = enlarged.shape[1:] == (tile.frame_height, tile.frame_width)
        to_small, size = tile.matrix_to(width, height), (tile.photo.width, tile.photo.height)
        for plane, out in zip(self.planes, enlarged, strict=True):
            if is_whole:
                cv2.resize(plane, size, out, interpolation=cv2.INTER_LINEAR)
            else:
                cv2.warpAffine(
                    plane, to_small, size, out, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.BORDER_REPLICATE
                )
        return enlarged


def places(tile: Tile, height: int, width: int) -> tuple[Floats, Floats]:
    """Where the centres of a tile's rows and columns fall among those of a small map."""

    def along(first: int, count: int, frame: int, small: int) -> Floats:
        return np.clip((np.arange(first, first + count) + 0.5) * (small / frame) - 0.5, 0, small - 1)

    rows = along(tile.top, tile.photo.height, tile.frame_height, height)
    return rows, along(tile.left, tile.photo.width, tile.frame_width, width)


@kernel
def _log_colour(pixels: Pixels, y: int, x: int, black: np.float32) -> tuple[float, float, float]:
    """In logarithms, a gain that is linear in colour keeps the tones across an edge in order, and leaves no fringe."""
    zero, one = np.float32(0), np.float32(1)
    red, green, blue = max(pixels[y, x, 0], zero), max(pixels[y, x, 1], zero), max(pixels[y, x, 2], zero)
    grey, unit = _GREY_MIX * (red + green + blue) + black, one / black
    return math.log((red + grey) * unit), math.log((green + grey) * unit), math.log((blue + grey) * unit)


@kernel
def _take_logs(pixels: Pixels, black: np.float32, log_colours: Pixels) -> None:
    for y in range(pixels.shape[0]):
        for x in range(pixels.shape[1]):
            log_colours[y, x, 0], log_colours[y, x, 1], log_colours[y, x, 2] = _log_colour(pixels, y, x, black)


@kernel
def _enlarge(
    band: slice,
    transitions: Transitions,
    pixels: Pixels,
    visible: NDArray[np.bool_],
    black: np.float32,
    rows: Floats,
    columns: Floats,
    out: Planes,
) -> None:
    """Ask the four working pixels around each pixel what value its colour has, and blend their answers bilinearly."""
    values, slots, lines = transitions
    height, width = slots.shape
    line = np.empty((len(columns), LANES), np.float32)
    for y in range(band.start, band.stop):
        row = rows[y]
        top = int(row)
        above, below = top * width, min(top + 1, height - 1) * width
        for x, column in enumerate(columns):
            left = int(column)
            right = min(left + 1, width - 1)
            a, b = load(values, above + left), load(values, above + right)
            c, d = load(values, below + left), load(values, below + right)
            near = (
                slots.flat[above + left],
                slots.flat[above + right],
                slots.flat[below + left],
                slots.flat[below + right],
            )
            if max(near) >= 0 and visible[y, x]:
                colour = _log_colour(pixels, y, x, black)
                a, b = follow(a, lines, near[0], colour), follow(b, lines, near[1], colour)
                c, d = follow(c, lines, near[2], colour), follow(d, lines, near[3], colour)
            upper, lower = a + (column - left) * (b - a), c + (column - left) * (d - c)
            store(line, x, upper + (row - top) * (lower - upper))
        for lane in range(len(out)):
            for x in range(len(columns)):
                out[lane, y, x] = line[x, lane]
