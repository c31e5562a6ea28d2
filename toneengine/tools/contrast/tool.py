"""From brushwork to a stage."""

from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

from ...image.arrays import Pixels
from ...image.tile import Effect, Tile
from ...propagation import Maps, RoughMaps
from ...runtime.memo import keeps_last
from ...selection.strokes import Stroke
from ..pipeline import Stage
from ..tool import Analysis, Plan, Tool
from .brush import BrushStroke, Brushwork, KeyTone
from .canvas import Canvas, Mark
from .edges import Edges

Canvases = WeakKeyDictionary[Tile, Canvas]


class ContrastTool(Tool[Brushwork]):
    """Keeps each tile's canvas and each stroke's edges."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self._insides: dict[Stroke, Maps] = {}
        self._canvases = Canvases()

    def plan(self, settings: Brushwork, before: Plan) -> Plan:
        if settings.is_empty:
            return before
        names = {stroke.region for stroke in settings.strokes if stroke.region is not None}
        confines = {name: before.masks.named(name) for name in names} if before.masks else {}
        return before.then(self._stage(settings, confines, before.draft and not self._is_solved(settings)))

    @keeps_last
    def _stage(self, work: Brushwork, confines: dict[str, tuple[Maps, int]], draft: bool) -> Stage:
        """In a draft, the last stroke's edges are not yet solved for."""
        known, self._insides = self._insides, {}
        marks = []
        for index, stroke in enumerate(work.strokes):
            if stroke.visible:
                is_rough = draft and stroke is work.strokes[-1]
                edges = self._inside(index, _path(stroke), known, is_rough) if stroke.within_edges else None
                marks.append(Mark(stroke, edges, None if stroke.region is None else confines[stroke.region]))
        return Stage("Contrast brush", _Painting(work.key_tones, marks, self._canvases))

    def _is_solved(self, work: Brushwork) -> bool:
        return all(_path(each) in self._insides for each in work.strokes if each.visible and each.within_edges)

    def _inside(self, index: int, path: Stroke, known: dict[Stroke, Maps], draft: bool) -> Maps:
        working, inside = self.analysis.working, known.get(path)
        plane = self.analysis.findings.mask(
            f"contrast.{index}.edges",
            path,
            lambda: inside.planes[0] if inside else self._edges.inside(path, draft=draft),
            draft=draft,
        )
        if draft and not inside:
            return RoughMaps(plane[None], working)
        self._insides[path] = inside or Maps(plane[None], working)
        return self._insides[path]

    @cached_property
    def _edges(self) -> Edges:
        return Edges(self.analysis.working)


class _Painting(Effect):
    def __init__(self, key_tones: tuple[KeyTone, ...], marks: Sequence[Mark], canvases: Canvases) -> None:
        self._key_tones, self._marks, self._canvases = key_tones, marks, canvases

    def __call__(self, pixels: Pixels, tile: Tile) -> Pixels:
        canvas = self._canvases.get(tile)
        if canvas is None or canvas.source is not pixels or canvas.key_tones != self._key_tones:
            canvas = self._canvases[tile] = Canvas(pixels, tile, self._key_tones)
        return canvas.painted(self._marks, tile)


def _path(stroke: BrushStroke) -> Stroke:
    """The stroke without its brush, so that retuning it solves nothing."""
    return Stroke(stroke.points, stroke.radius, stroke.bitmap)
