"""The controls of a region's shapes: gradients, ranges, the subject, the sky and the selection."""

import math
from collections.abc import Callable

from ....selection import MAX_SHAPES, All, LinearGradient, LuminanceRange, Mask, RadialGradient, Shape, Sky, Subject
from ....workbench.controls import Item, Panel, setter
from ....workbench.document import Document
from ....workbench.tabs.drawing import replaced
from ....workbench.tabs.region_list import RegionList, use_selection
from ....workbench.tabs.tab import Touch
from .. import Region

_KINDS: dict[str, tuple[type[Shape], str]] = {
    "all": (All, "Whole photo"),
    "subject": (Subject, "Subject"),
    "sky": (Sky, "Sky"),
    "luminance": (LuminanceRange, "Luminance range"),
    "linear": (LinearGradient, "Linear gradient"),
    "radial": (RadialGradient, "Radial gradient"),
    "selection": (Mask, "Selection"),
}
_LABELS = dict(_KINDS.values())
_SIGNS = {"add": "+", "subtract": "\N{MINUS SIGN}", "intersect": "\N{INTERSECTION}"}
_WITHOUT_CONTROLS = ("start", "end", "bitmap")
_LEAST_DRAG = 0.004  # of the photo. Less is a click, which would make a hard line of a gradient


def is_found(document: Document, shape: Shape) -> bool:
    """If it is not, the user is told."""
    if document.renderer.analysis.selector.finds(shape):
        return True
    document.notice = f"No {_LABELS[type(shape)].lower()} was found in this photo. Scribble on it instead."
    return False


class Shapes:
    def __init__(self, regions: RegionList, take_tool: Callable[[str], object]) -> None:
        self._regions, self._take_tool = regions, take_tool
        self._chosen = 0

    def describe(self, panel: Panel) -> None:
        shapes, has_selection = self._region.shapes, self._regions.document.selection is not None
        kinds = {name: label for name, (kind, label) in _KINDS.items() if kind is not Mask or has_selection}
        tip = "Add to the region, or cut from it. Strokes then correct the result"
        panel.choice("shapes.add", "Add", {"": "Choose…", **kinds}, "", self._add, tip=tip)
        if shapes:
            items = [Item(f"{_SIGNS[shape.combine]} {_LABELS[type(shape)]}") for shape in shapes]
            panel.items("shapes", items, self._index, setter(self, "_chosen"), delete=self._replace)
            shape = shapes[self._index]
            names = [name for name in shape.__struct_fields__ if name not in _WITHOUT_CONTROLS]
            panel.settings("shape", shape, names, lambda new: self._replace(self._index, new))

    def drag_gradient(self, kind: type[LinearGradient | RadialGradient], start: Touch, end: Touch) -> None:
        """Redraw the region's gradient of this kind, the chosen one first. If it has none, start another region."""
        shapes, ends = self._region.shapes, {"start": (start.x, start.y), "end": (end.x, end.y)}
        if math.dist(*ends.values()) < _LEAST_DRAG:
            return
        if alike := [index for index, shape in enumerate(shapes) if isinstance(shape, kind)]:
            self._chosen = self._index if self._index in alike else alike[-1]
            self._replace(self._chosen, shapes[self._chosen].but(**ends))
        else:
            self._regions.start("Gradient", kind().but(**ends))

    @property
    def _region(self) -> Region:
        return self._regions.region or Region()

    @property
    def _index(self) -> int:
        return min(self._chosen, len(self._region.shapes) - 1)

    def _add(self, name: str) -> None:
        if not name or len(self._region.shapes) >= MAX_SHAPES:
            return
        kind = _KINDS[name][0]
        shape = use_selection(self._regions.document) if issubclass(kind, Mask) else kind()
        if not is_found(self._regions.document, shape):
            return
        if isinstance(shape, LinearGradient | RadialGradient):
            self._take_tool(name)  # so that the next drag places it
        self._chosen = len(self._region.shapes)
        self._replace(self._chosen, shape)

    def _replace(self, index: int, *new: Shape) -> None:
        self._regions.change(self._region.but(shapes=replaced(self._region.shapes, index, *new)))
