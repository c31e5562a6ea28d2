"""What the tabs that have brushes share: growing a stroke, showing it, and taking strokes from the document."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import cv2
import numpy as np

from ...image.tile import Tile
from ...runtime.limits import MAX_NAME, MAX_POINTS
from ...selection.strokes import Stroke
from ..display import Coat, coat_of
from ..imported import Drawing, Origin, is_from
from .tab import Touch

SomeStroke = TypeVar("SomeStroke", bound=Stroke)
Element = TypeVar("Element")

_SPACING = 0.1  # of the radius: points that are closer add size to the Edit, and nothing to the stroke
_WIDEST_SPACING = 0.004


def extended(stroke: SomeStroke, touch: Touch) -> SomeStroke:
    near = min(_SPACING * stroke.radius, _WIDEST_SPACING)
    if len(stroke.points) >= MAX_POINTS or math.dist(stroke.points[-1][:2], (touch.x, touch.y)) < near:
        return stroke
    return stroke.but(points=(*stroke.points, touch.point))


def replaced(elements: tuple[Element, ...], index: int, *new: Element) -> tuple[Element, ...]:
    """The tuple with one element exchanged for others, or for none."""
    return (*elements[:index], *new, *elements[index + 1 :])


def trace(coat: Coat, tile: Tile, stroke: Stroke, level: int = 255, width: float | None = None) -> None:
    """Draw a stroke for display: as wide as its brush, or ``width`` pixels."""
    if stroke.points:
        path = np.rint(stroke.path_on(tile)[:, :2]).astype(np.int32)
        thickness = min(max(round(width or 2 * stroke.radius * tile.long_edge), 1), 2**14)
        cv2.polylines(coat, [np.concatenate([path[:1], path])], False, level, thickness, cv2.LINE_AA)
    elif stroke.bitmap is not None:
        painted = coat_of(stroke.bitmap.on(tile))
        coat[:] = np.maximum(coat, painted) if level else np.minimum(coat, 255 - painted)


def with_brush(brush: SomeStroke, drawing: Drawing) -> tuple[SomeStroke, ...]:
    return tuple(brush.but(points=each.points, bitmap=each.bitmap, source=each.source) for each in drawing.strokes)


def refreshed(strokes: Iterable[SomeStroke], origin: Origin, drawings: Sequence[Drawing]) -> tuple[SomeStroke, ...]:
    """Strokes from this origin redrawn as the document now has them, each with the brush that it had, or dropped."""
    fresh = {drawing.source: drawing for drawing in drawings}
    result: list[SomeStroke] = []
    for stroke in strokes:
        if not is_from(stroke, origin):
            result.append(stroke)
        elif stroke.source in fresh:
            result += with_brush(stroke, fresh.pop(stroke.source))
    return tuple(result)


def unclaimed(drawings: Sequence[Drawing], strokes: Iterable[Stroke]) -> list[Drawing]:
    sources = {stroke.source for stroke in strokes}
    return [drawing for drawing in drawings if drawing.source not in sources]


def unique_name(stem: str, is_taken: Callable[[str], bool], *, numbered: bool = False) -> str:
    name, number = f"{stem} 1" if numbered else stem, 1
    while is_taken(name):
        number += 1
        name = f"{stem[: MAX_NAME - 5]} {number}"
    return name
