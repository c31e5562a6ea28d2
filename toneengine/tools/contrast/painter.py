"""From brushwork to an effect."""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

from ...image.arrays import Pixels
from ...image.photo import Photo
from ...image.tile import Effect, Tile
from ...propagation import Maps
from ...selection.strokes import Stroke
from .brush import BrushStroke, Brushwork, KeyTone
from .canvas import Canvas, Mark
from .edges import Edges

Canvases = WeakKeyDictionary[Tile, Canvas]


class Painter:
    """Keeps, for one photo, each tile's canvas and each stroke's edges."""

    def __init__(self, working: Photo) -> None:
        self._edges = Edges(working)
        self._insides: dict[Stroke, Maps] = {}
        self._canvases = Canvases()

    def effect(self, work: Brushwork, regions: Mapping[str, tuple[Maps, int]], *, draft: bool) -> Effect:
        """In a draft, the last stroke's edges are not yet solved for."""
        known, self._insides = self._insides, {}
        marks = []
        for stroke in work.strokes:
            if stroke.visible:
                edges = (
                    self._inside(stroke, known, draft and stroke is work.strokes[-1]) if stroke.within_edges else None
                )
                marks.append(Mark(stroke, edges, None if stroke.region is None else regions[stroke.region]))
        return _Painting(work.key_tones, marks, self._canvases)

    def is_solved(self, work: Brushwork) -> bool:
        return all(_course(each) in self._insides for each in work.strokes if each.visible and each.within_edges)

    def _inside(self, stroke: BrushStroke, known: dict[Stroke, Maps], draft: bool) -> Maps:
        course = _course(stroke)
        if draft and course not in known:
            return self._edges.inside(course, draft=True)
        inside = self._insides[course] = known.get(course) or self._edges.inside(course, draft=False)
        return inside


class _Painting(Effect):
    def __init__(self, key_tones: tuple[KeyTone, ...], marks: Sequence[Mark], canvases: Canvases) -> None:
        self._key_tones, self._marks, self._canvases = key_tones, marks, canvases

    def __call__(self, pixels: Pixels, tile: Tile) -> Pixels:
        canvas = self._canvases.get(tile)
        if canvas is None or canvas.source is not pixels or canvas.key_tones != self._key_tones:
            canvas = self._canvases[tile] = Canvas(pixels, tile, self._key_tones)
        return canvas.painted(self._marks, tile)


def _course(stroke: BrushStroke) -> Stroke:
    """The stroke without its brush, so that retuning it solves nothing."""
    return Stroke(stroke.points, stroke.radius, stroke.bitmap)
