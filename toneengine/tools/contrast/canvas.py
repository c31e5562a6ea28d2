"""One tile with strokes on it. It follows a changing list of strokes by repainting only what they touch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...image.arrays import Pixels, Plane
from ...image.colour import lightness
from ...image.tile import Box, Tile
from ...propagation import Maps
from .brush import BrushStroke, KeyTone, global_curve
from .relighting import relit


class Mark(NamedTuple):
    """A stroke, and the masks that it must stay inside."""

    stroke: BrushStroke
    edges: Maps | None = None
    region: tuple[Maps, int] | None = None

    def paint(self, tile: Tile, box: Box) -> Plane:
        part = tile.part(box)
        paint = self.stroke.coverage(part, self.stroke.hardness / 100) * np.float32(self.stroke.opacity / 100)
        if self.edges is not None:
            paint *= self.edges.on(part)[0]
        if self.region is not None:
            paint *= self.region[0].on(tile)[self.region[1]][box]
        return paint

    def addition_to(self, earlier: "Mark") -> BrushStroke | None:
        """The new end of a stroke that is being drawn; None if this is not ``earlier`` made longer."""
        points, known = self.stroke.points, len(earlier.stroke.points)
        is_longer = known and self._replace(stroke=self.stroke.but(points=points[:known])) == earlier
        return self.stroke.but(points=points[known - 1 :]) if is_longer else None


class _Coat(NamedTuple):
    """Strokes of one brush that do not build up share a coat: it shows ``cover`` of their change to ``under``."""

    tones: Plane
    under: Plane
    cover: Plane


class Canvas:
    """All strokes but the last are dry. The last is laid over them afresh wherever it changes."""

    _dry: list[Mark]
    _wet: Mark | None
    _coat: _Coat  # of the dry strokes
    _coat_of: object  # the transformation of the strokes that share it
    _pixels: Pixels  # with the wet stroke

    def __init__(self, pixels: Pixels, tile: Tile, key_tones: tuple[KeyTone, ...]) -> None:
        self.source, self.key_tones = pixels, key_tones
        self._original = lightness(tile.photo.space.luminance(pixels))
        self._ground = global_curve(key_tones)(self._original) if key_tones else self._original
        self._clear(tile)

    def painted(self, marks: Sequence[Mark], tile: Tile) -> Pixels:
        dry, wet = list(marks[:-1]), marks[-1] if marks else None
        if dry[: len(self._dry)] != self._dry:
            self._clear(tile)
        stale = [self._dried(mark, tile) for mark in dry[len(self._dry) :]]
        if wet and self._wet and not stale and (addition := wet.addition_to(self._wet)):
            stale.append(addition.box_on(tile))
        else:
            stale += [mark.stroke.box_on(tile) for mark in (self._wet, wet) if mark]
        self._wet = wet
        if box := _around([box for box in stale if box]):
            tones = self._over(wet, tile, box).tones if wet else self._coat.tones[box]
            self._pixels[box] = relit(self.source[box], tile.photo.space, self._original[box], tones)
        return self._pixels.copy()

    def _clear(self, tile: Tile) -> None:
        self._dry, self._wet, self._coat_of = [], None, None
        self._coat = _Coat(self._ground.copy(), self._ground.copy(), np.zeros_like(self._ground))
        source, space = self.source, tile.photo.space
        self._pixels = relit(source, space, self._original, self._ground) if self.key_tones else source.copy()

    def _dried(self, mark: Mark, tile: Tile) -> Box | None:
        stroke, box = mark.stroke, mark.stroke.box_on(tile)
        part = self._over(mark, tile, box) if box else ()
        if self._starts_a_coat(stroke):
            self._coat.cover.fill(0)
            self._coat_of = stroke.transformation
        for plane, values in zip(self._coat, part, strict=False):
            plane[box] = values
        self._dry.append(mark)
        return box

    def _starts_a_coat(self, stroke: BrushStroke) -> bool:
        return stroke.brush != "eraser" and (stroke.cumulative or stroke.transformation != self._coat_of)

    def _over(self, mark: Mark, tile: Tile, box: Box) -> _Coat:
        """The box as it is with this mark over the dry ones."""
        tones, under, cover = (plane[box] for plane in self._coat)
        paint = mark.paint(tile, box)
        if mark.stroke.brush == "eraser":
            ground = self._ground[box]
            return _Coat(_mixed(tones, ground, paint), _mixed(under, ground, paint), cover * (1 - paint))
        if self._starts_a_coat(mark.stroke):
            cover = np.zeros_like(cover)
        under = np.where(cover > 0, under, tones)
        thicker, tones = paint > cover, tones.copy()
        tones[thicker] = _mixed(under[thicker], mark.stroke.warped(under[thicker]), paint[thicker])
        return _Coat(tones, under, np.maximum(cover, paint))


def _mixed(start: Plane, end: Plane, share: Plane) -> Plane:
    """Exact at both ends, and wherever the two are equal."""
    return np.where(share < 1, start + share * (end - start), end)


def _around(boxes: Sequence[Box]) -> Box | None:
    if not boxes:
        return None
    rows, columns = (
        slice(min(s.start for s in spans), max(s.stop for s in spans)) for spans in zip(*boxes, strict=True)
    )
    return rows, columns
