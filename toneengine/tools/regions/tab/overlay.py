"""Strokes and gradients, drawn over the preview."""

from collections.abc import Sequence

import numpy as np

from ....image.arrays import Picture, Plane
from ....selection import LASSOS, LinearGradient, RadialGradient
from ....selection.strokes import Stroke
from ....workbench.display import coat_of, paint, rgb
from ....workbench.tabs.drawing import trace
from ....workbench.tabs.tab import Frame
from .. import Region

_PROTECTED = (235, 235, 235)
_TINT, _SELECTED, _OTHERS = 0.3, 0.55, 0.3  # opacities
_LINE = 2  # logical pixels
_HANDLE = 9


def tint(picture: Picture, mask: Plane, region: Region) -> None:
    paint(picture, coat_of(mask), rgb(region.colour), _TINT)


def draw_regions(picture: Picture, frame: Frame, regions: Sequence[Region], selected: int) -> None:
    for index, region in enumerate(regions):
        if region.visible:
            _draw_region(picture, frame, region, _SELECTED if index == selected else _OTHERS)


def _draw_region(picture: Picture, frame: Frame, region: Region, opacity: float) -> None:
    tile, line, handle = frame.tile, _LINE * frame.scale, _HANDLE * frame.scale
    painted = np.zeros(picture.shape[:2], np.uint8)
    for stroke in region.strokes:
        if stroke.brush in LASSOS:
            trace(painted, tile, stroke.but(points=stroke.points + stroke.points[:1]), width=line)
        else:
            trace(painted, tile, stroke, 0 if stroke.brush in ("protect", "eraser") else 255)
    for shape in region.shapes:
        if isinstance(shape, LinearGradient | RadialGradient):
            trace(painted, tile, Stroke((shape.start, shape.end)), width=line)
            trace(painted, tile, Stroke((shape.start,)), width=handle)
    paint(picture, painted, rgb(region.colour), opacity)
    if any(stroke.brush == "protect" for stroke in region.strokes):
        protected = np.zeros_like(painted)
        for stroke in region.strokes:
            if stroke.brush not in LASSOS:
                trace(protected, tile, stroke, 255 if stroke.brush == "protect" else 0)
        paint(picture, protected, _PROTECTED, opacity)
