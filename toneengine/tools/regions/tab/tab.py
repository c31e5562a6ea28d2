"""The Regions tab: the list, the sliders and the brushes."""

from collections.abc import Sequence
from functools import partial

from ....image.arrays import Picture
from ....image.photo import Photo
from ....runtime.errors import ToneEngineError
from ....runtime.limits import MAX_STROKES
from ....runtime.settings import declaration
from ....selection import LASSOS, LinearGradient, RadialGradient, Scribble, Sky, Subject, pin_lasso
from ....workbench.controls import Item, Panel, nudged
from ....workbench.display import grey_picture
from ....workbench.document import Document
from ....workbench.imported import Drawing, Origin
from ....workbench.tabs.drawing import extended, refreshed, unclaimed, with_brush
from ....workbench.tabs.region_list import RegionList, add_region
from ....workbench.tabs.tab import WHEEL_STEP, Frame, Tab, Touch
from .. import SLIDERS, TONE_SLIDERS, Region
from . import overlay
from .presets import PRESETS
from .shapes import Shapes, is_found
from .white import balanced

_MODES = {
    "paint": ("Paint", "Scribble on what you want to change", "p"),
    "protect": ("Protect", "Scribble on what must stay as it is. The right button always does this", "x"),
    "eraser": ("Erase", "Rub out this region's strokes", "e"),
    "white": ("Pick white", "Set Temperature and Tint by a click on something that should be white or grey", "w"),
}
_GRADIENTS: dict[str, type[LinearGradient | RadialGradient]] = {"linear": LinearGradient, "radial": RadialGradient}
_GREY_SLIDERS = ("exposure", "contrast")
_BY_LIKENESS = ("luminance", "lumachrome")


class RegionsTab(Tab):
    id = "regions"
    label = "Regions"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._regions = RegionList(lambda: self.document)
        self._shapes = Shapes(self._regions, self._take_tool)
        self._mode, self._tool = "paint", "basic"
        self._brush = Scribble()
        self._dragging: str | None = None
        self._pressed = Touch(0, 0)  # where a gradient's drag began
        self._lassoed: Photo | None = None  # the result as it was when the last lasso was begun

    @property
    def is_needed_first(self) -> bool:
        return True

    @property
    def hint(self) -> str:
        region = self._regions.region
        if self._in_hand == "white":
            return "Click something in the region that should be white or grey."
        if self._in_hand in _GRADIENTS:
            return "Drag from where the change is full to where it ends."
        if self._in_hand in LASSOS:
            return "Draw a loop around the part that is too bright, or too dark."
        if region is not None and region.is_light and not region.changes(*SLIDERS):
            return "Scribble where this light falls, and with the right button where it does not. Then Pick white."
        if region is None or not (region.strokes or region.shapes):
            return "Scribble on the thing that you want to change."
        if not region.changes(*SLIDERS):
            return "Now move a slider. If the region takes in too much, scribble there with the right button."
        if self._in_hand in _BY_LIKENESS:
            return "The wheel sets the brush's size; with Shift, its threshold; with Ctrl, the zoom."
        return "Press New to change something else, or Apply when you are done."

    @property
    def invitation(self) -> str:
        return "Scribble on what you want to change"

    @property
    def brush_radius(self) -> float:
        return 0.0 if self._in_hand in (*_GRADIENTS, *LASSOS, "white") else self._brush.radius

    def describe(self, panel: Panel) -> None:
        regions, edit = self._regions, self.document.edit
        items = [Item(region.name, region.colour, region.visible) for region in edit.regions]
        panel.items(
            "regions",
            items,
            regions.index,
            regions.select,
            rename=regions.rename,
            show=regions.show,
            delete=regions.delete,
        )
        with panel.row("regions.add"):
            panel.button("regions.new", "New", self._new, tip="Start another region", key="n")
            panel.button("regions.subject", "Subject", partial(self._find, Subject()), tip="A region of the subject")
            panel.button("regions.sky", "Sky", partial(self._find, Sky()), tip="A region of the sky")
            presets = {"": "Ready-made", **{name: name for name in PRESETS}}
            panel.choice("regions.preset", "", presets, "", self._add_preset, tip="A region that is set up for a task")
        region = regions.region or Region()  # a slider that is moved before the first stroke makes the region
        sliders = _GREY_SLIDERS if self.document.is_grey else TONE_SLIDERS
        panel.settings("region", region, sliders if region.is_light else (*sliders, "reach"), regions.change)
        with panel.section("regions.detail", "Blur and sharpen", open=region.changes("blur", "sharpen")):
            panel.settings("region", region, ("blur", "sharpen"), regions.change)
        with panel.section("regions.brush", "Brush", open=True):
            self._describe_brush(panel)
        with panel.section("regions.mask", "Shape the mask"):
            offered = {"light": not region.shapes, "similar": not region.is_light, "invert": True}
            panel.settings("region", region, [name for name in offered if offered[name]], regions.change)
            self._shapes.describe(panel)
        panel.document_buttons()
        with panel.section("regions.advanced", "Advanced"):
            names = edit.propagation.__struct_fields__
            panel.settings("propagation", edit.propagation, names, lambda new: self.document.change(propagation=new))

    def show(self, frame: Frame) -> Picture:
        edit, index, region = self.document.edit, self._regions.index, self._regions.region
        if index is None or region is None:
            return super().show(frame)
        # A region that does nothing yet would be invisible, so its mask is shown in its colour.
        is_tinted = frame.strokes and region.visible and not region.changes(*SLIDERS)
        if frame.mask_view or is_tinted:
            mask = self.document.renderer.small_masks(edit, draft=frame.draft).on(frame.tile)[index]
        picture = grey_picture(mask) if frame.mask_view else super().show(frame)
        if is_tinted and not frame.mask_view:
            overlay.tint(picture, mask, region)
        if frame.strokes:
            overlay.draw_regions(picture, frame, edit.regions, index)
        return picture

    def press(self, touch: Touch) -> None:
        tool = "protect" if touch.other else self._in_hand
        if tool == "white":
            self._pick_white(touch)
            return
        if tool in _GRADIENTS:
            self._pressed = touch
        elif tool == "eraser" and self._regions.region is None:
            return
        else:
            region = self._regions.region or Region()
            if len(region.strokes) >= MAX_STROKES:
                raise ToneEngineError(f"A region holds at most {MAX_STROKES} strokes.")
            if tool in LASSOS:
                self._lassoed = self.document.renderer.small_result(self.document.edit.but(expansion=None))
            stroke = self._judged(self._brush.but(brush=tool, points=(touch.point,)))
            self._regions.change(region.but(strokes=(*region.strokes, stroke), visible=True))
        self._dragging = tool

    def drag(self, touch: Touch) -> None:
        region = self._regions.region
        if self._dragging in _GRADIENTS:
            self._shapes.drag_gradient(_GRADIENTS[self._dragging], self._pressed, touch)
        elif self._dragging and region and region.strokes:
            stroke = self._judged(extended(region.strokes[-1], touch))
            self._regions.change(region.but(strokes=(*region.strokes[:-1], stroke)))

    def release(self) -> None:
        self._dragging = None

    def scroll(self, steps: float, *, shifted: bool) -> None:
        self._tune(nudged(self._brush, "threshold" if shifted else "radius", WHEEL_STEP**steps))

    def resize_brush(self, radius: float) -> None:
        self._brush = self._brush.but(radius=radius)

    def refresh(self, origin: Origin, drawings: Sequence[Drawing]) -> list[Drawing]:
        """A region that loses its last stroke goes too, unless its sliders would be lost with it."""
        edit, selected = self.document.edit, self._regions.index
        regions: list[Region] = []
        for index, old in enumerate(edit.regions):
            if index == selected:
                self._regions.select(len(regions))
            new = old.but(strokes=refreshed(old.strokes, origin, drawings))
            if new.strokes or not old.strokes or new.shapes or new.changes(*SLIDERS) or new.name in edit.regions_in_use:
                regions.append(new)
        self.document.change(regions=tuple(regions))
        return unclaimed(drawings, (stroke for region in regions for stroke in region.strokes))

    def adopt(self, drawings: Sequence[Drawing]) -> list[Drawing]:
        """With Protect in hand they hold back the selected region. Otherwise each is a region's paint."""
        protects = self._mode == "protect" and self._regions.region is not None
        kind = self._tool if self._tool in _BY_LIKENESS else "basic"
        brush = self._brush.but(brush="protect" if protects else kind)
        for drawing in drawings:
            if not protects:
                self._regions.select(self._home_of(drawing))
            region = self._regions.region or Region()
            self._regions.change(region.but(strokes=(*region.strokes, *with_brush(brush, drawing))[:MAX_STROKES]))
        return []

    def _home_of(self, drawing: Drawing) -> int:
        """The region of the drawing's colour, or else of its name; the selected one if it is empty; or a new one."""
        for index, region in enumerate(self.document.edit.regions):
            if region.colour == drawing.colour if drawing.colour else region.name == drawing.name:
                return index
        ink = {"colour": drawing.colour} if drawing.colour else {}
        if vacant := self._regions.vacant:
            self._regions.change(vacant.but(**ink))
            return self._regions.index or 0
        return add_region(self.document, drawing.name, **ink)

    def _describe_brush(self, panel: Panel) -> None:
        with panel.row("regions.modes"):
            for mode, (label, tip, key) in _MODES.items():
                panel.toggle(
                    f"mode.{mode}", label, self._mode == mode, partial(self._take_mode, mode), tip=tip, key=key
                )
        brushes = (declaration(Scribble, "brush")[0].extra or {})["options"]
        tools = {name: label for name, label in brushes.items() if name not in _MODES}
        tools |= {"linear": "Linear gradient", "radial": "Radial gradient"}
        panel.choice("regions.tool", "Kind", tools, self._tool, self._take_tool, tip="What Paint takes hold of")
        names = ["radius"] if self.brush_radius else []
        names += ["threshold", "falloff"] if self._in_hand in _BY_LIKENESS else []
        names += ["level"] if self._in_hand in LASSOS else []
        panel.settings("scribble", self._brush, names, self._tune)

    @property
    def _in_hand(self) -> str:
        return self._tool if self._mode == "paint" else self._mode

    def _tune(self, brush: Scribble) -> None:
        """What a brush catches can only be judged once it is drawn, so the last stroke follows those settings."""
        changes = {
            name: getattr(brush, name)
            for name in ("threshold", "falloff", "level")
            if getattr(brush, name) != getattr(self._brush, name)
        }
        self._brush, region = brush, self._regions.region
        if changes and region and region.strokes and (last := region.strokes[-1]).brush == self._in_hand != "basic":
            self._regions.change(region.but(strokes=(*region.strokes[:-1], self._judged(last.but(**changes)))))

    def _judged(self, stroke: Scribble) -> Scribble:
        """A lasso from a stored Edit is left for ``Document.complete`` to judge anew."""
        if stroke.brush not in LASSOS:
            return stroke
        loose = stroke.but(bitmap=None)
        return loose if self._lassoed is None else pin_lasso(loose, self._lassoed)

    def _pick_white(self, touch: Touch) -> None:
        if self._regions.index is None:
            self._mode = "paint"
            raise ToneEngineError("First scribble on the part whose colour is wrong.")
        self._regions.change(balanced(self.document, self._regions.index, touch))
        self._mode = "paint"

    def _take_mode(self, mode: str, _: bool) -> None:
        self._mode = mode

    def _take_tool(self, tool: str) -> None:
        self._mode, self._tool = "paint", tool

    def _new(self) -> None:
        self._mode = "paint"
        self._regions.select(add_region(self.document))

    def _add_preset(self, name: str) -> None:
        preset = PRESETS.get(name)
        if preset and all(is_found(self.document, shape) for shape in preset.shapes[:1]):
            self._mode = "paint"
            fields = {field: getattr(preset, field) for field in ("shapes", "light", "invert", *SLIDERS)}
            self._regions.select(add_region(self.document, name, **fields))

    def _find(self, shape: Subject | Sky) -> None:
        if is_found(self.document, shape):
            self._regions.start(type(shape).__name__, shape)
