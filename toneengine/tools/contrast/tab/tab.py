"""The Contrast brush tab."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ....image.arrays import Picture
from ....image.colour import lightness
from ....image.photo import Photo
from ....runtime.errors import ToneEngineError
from ....runtime.limits import MAX_STROKES
from ....workbench.charts import ACCENT
from ....workbench.controls import Item, Panel, nudged
from ....workbench.display import grey_picture, paint
from ....workbench.document import Document
from ....workbench.imported import Drawing, Origin
from ....workbench.tabs.drawing import extended, refreshed, replaced, trace, unclaimed, with_brush
from ....workbench.tabs.region_list import region_choice
from ....workbench.tabs.tab import WHEEL_STEP, Frame, Tab, Touch
from .. import BrushStroke, Brushwork
from .key_tones import KeyTones
from .tuning import Tuning

_TOOLS = {
    "contrast": ("Contrast", "Brush on the curve below"),
    "dodge": ("Dodge", "Lighten"),
    "burn": ("Burn", "Darken"),
    "eraser": ("Erase", "Take earlier strokes away. The right button does so with any brush"),
    "global": ("Global", "Click a tone to change its contrast all over the photo"),
}
_PLAIN_ERASER = {"brush": "eraser", "opacity": 100.0, "within_edges": False, "region": None}
_FULL_CHANGE = 12.0  # L*, which the mask view shows as white


class ContrastTab(Tab):
    id = "contrast"
    label = "Contrast brush"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._in_hand = BrushStroke()
        self._is_global = False
        self._is_drawing = False
        self._chosen: int | None = None
        self._tuning = Tuning(self._retune, lambda brush: self.document.as_begun(brush), self._unbrushed)
        self._key_tones = KeyTones(lambda keys: self.document.change(contrast=self._work.but(key_tones=keys)))

    @property
    def hint(self) -> str:
        if self._is_global:
            return "Click a tone in the photo to raise its contrast; the right button lowers it."
        if self._tuning.picking:
            return "Click the photo to pick the tone."
        if self._selected is not None:
            return f"The controls now change stroke {self._selected + 1}. Paint, or press Done, to go on."
        return "Paint the change onto the photo. The wheel sets the size; the right button erases."

    @property
    def invitation(self) -> str:
        return "Click a tone to raise its contrast" if self._is_global else "Paint where you want the change"

    @property
    def brush_radius(self) -> float:
        return 0.0 if self._is_global or self._tuning.picking else self._in_hand.radius

    def describe(self, panel: Panel) -> None:
        brush = self._brush
        with panel.row("contrast.tools"):
            for tool, (label, tip) in _TOOLS.items():
                is_active = tool == ("global" if self._is_global else brush.brush)
                panel.toggle(f"tool.{tool}", label, is_active, partial(self._take_tool, tool), tip=tip)
        if self._is_global:
            self._key_tones.describe(panel, self._work, lambda: lightness(self._unbrushed().luminance))
            return
        if brush.brush == "contrast":
            self._tuning.describe(panel, brush)
        elif brush.brush != "eraser":
            panel.settings("brush", brush, ("stops",), self._retune)
        panel.settings("brush", brush, ("radius", "hardness", "opacity", "within_edges", "cumulative"), self._retune)
        self._describe_confinement(panel, brush)
        self._describe_history(panel)
        self._tuning.describe_palette(panel, brush)
        panel.document_buttons()

    def show(self, frame: Frame) -> Picture:
        picture = self._change_in(frame) if frame.mask_view else super().show(frame)
        if frame.strokes and self._selected is not None:
            coat = np.zeros(picture.shape[:2], np.uint8)
            trace(coat, frame.tile, self._brush, width=3 * frame.scale)
            paint(picture, coat, ACCENT, 0.6)
        return picture

    def press(self, touch: Touch) -> None:
        self._tuning.centre = touch.y
        if self._is_global or self._tuning.picking:
            if not touch.is_on_photo:
                return
            tone = float(round(min(max(touch.value_in(lightness(self._unbrushed().luminance)), 0), 100)))
            if self._is_global:
                self._key_tones.click(self._work, tone, touch.other)
            elif self._tuning.picking == "midtone":
                self._retune(self._brush.aimed_at(tone))
            elif self._tuning.picking:
                self._retune(self._brush.with_tone(self._tuning.picking, tone))
            self._tuning.picking = None
            return
        self._chosen = None
        brush = self._brush.but(**_PLAIN_ERASER) if touch.other else self._brush
        self._set_strokes((*self._work.strokes, brush.but(points=(touch.point,))))
        self._is_drawing = True

    def drag(self, touch: Touch) -> None:
        if self._is_drawing and (strokes := self._work.strokes):
            self._set_strokes((*strokes[:-1], extended(strokes[-1], touch)))

    def release(self) -> None:
        self._is_drawing = False

    def scroll(self, steps: float, *, shifted: bool) -> None:
        self._in_hand = nudged(self._in_hand, "opacity" if shifted else "radius", WHEEL_STEP**steps)

    def resize_brush(self, radius: float) -> None:
        self._in_hand = self._in_hand.but(radius=radius)

    def follow_rename(self, old: str, new: str) -> None:
        if self._in_hand.region == old:
            self._in_hand = self._in_hand.but(region=new)

    def refresh(self, origin: Origin, drawings: Sequence[Drawing]) -> list[Drawing]:
        self._set_strokes(refreshed(self._work.strokes, origin, drawings))
        return unclaimed(drawings, self._work.strokes)

    def adopt(self, drawings: Sequence[Drawing]) -> list[Drawing]:
        self._chosen = None
        self._set_strokes((*self._work.strokes, *(s for drawing in drawings for s in with_brush(self._brush, drawing))))
        return []

    def _describe_confinement(self, panel: Panel, brush: BrushStroke) -> None:
        region_choice(
            panel,
            self.document,
            "brush.region",
            "Only in",
            brush.region,
            lambda name: self._retune(brush.but(region=name)),
            others=({"all": "The whole photo"}, "all", lambda _: self._retune(brush.but(region=None))),
            tip="Keep the brush inside a region or the selection",
        )

    def _describe_history(self, panel: Panel) -> None:
        strokes = self._work.strokes

        def delete(index: int) -> None:
            self._chosen = None
            self._set_strokes(replaced(strokes, index))

        if not strokes:
            return
        with panel.section("history", "History", open=True):
            panel.items(
                "history.strokes",
                [Item(f"{n}. {_TOOLS[each.brush][0]}", shown=each.visible) for n, each in enumerate(strokes, 1)],
                self._selected,
                self._choose,
                tip="Select a stroke to retune it",
                show=lambda index, shown: self._set_strokes(
                    replaced(strokes, index, strokes[index].but(visible=shown))
                ),
                delete=delete,
            )
            tip = "Go back to the brush in hand"
            panel.button(
                "history.done", "Done", partial(self._choose, None), tip=tip, enabled=self._selected is not None
            )

    def _change_in(self, frame: Frame) -> Picture:
        edit, renderer, space = self.document.edit.but(expansion=None), self.document.renderer, frame.tile.photo.space
        before, after = (
            lightness(space.luminance(renderer.plan(each, draft=frame.draft).result(frame.tile)))
            for each in (edit.but(contrast=Brushwork()), edit)
        )
        return grey_picture(np.abs(after - before) / _FULL_CHANGE)

    @property
    def _work(self) -> Brushwork:
        return self.document.edit.contrast

    @property
    def _selected(self) -> int | None:
        """An undo may have taken the chosen stroke away."""
        return self._chosen if self._chosen is not None and self._chosen < len(self._work.strokes) else None

    @property
    def _brush(self) -> BrushStroke:
        """What the controls show."""
        if self._selected is not None:
            return self._work.strokes[self._selected]
        is_gone = all(region.name != self._in_hand.region for region in self.document.edit.regions)
        return self._in_hand.but(region=None) if is_gone else self._in_hand

    def _retune(self, brush: BrushStroke) -> None:
        if self._selected is None:
            self._in_hand = brush
        else:
            self._set_strokes(replaced(self._work.strokes, self._selected, brush))

    def _choose(self, index: int | None) -> None:
        self._chosen, self._tuning.picking = index, None

    def _take_tool(self, tool: str, _: bool) -> None:
        self._is_global, self._chosen, self._tuning.picking = tool == "global", None, None
        if not self._is_global:
            self._in_hand = self._in_hand.but(brush=tool)

    def _set_strokes(self, strokes: tuple[BrushStroke, ...]) -> None:
        if len(strokes) > MAX_STROKES:
            raise ToneEngineError(f"An edit holds at most {MAX_STROKES} brush strokes.")
        self.document.change(contrast=self._work.but(strokes=strokes))

    def _unbrushed(self) -> Photo:
        """The working photo as this tool finds it."""
        return self.document.renderer.small_result(self.document.edit.but(contrast=Brushwork(), expansion=None))
