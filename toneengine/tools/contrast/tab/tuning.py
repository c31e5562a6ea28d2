"""The controls of one brush, whether it is in hand or belongs to an earlier stroke."""

from collections.abc import Callable
from functools import partial

from ....image.colour import lightness
from ....image.photo import Photo
from ....runtime.settings import declaration
from ....workbench.controls import Item, Panel, setter
from ....workbench.requests import Pointer
from ....workbench.tabs.drawing import unique_name
from .. import TONES, BrushStroke
from .palette import BUILT_IN, NamedBrush, Palette
from .pictures import VARIATION_ROWS, curve_chart, variation, variations

_CURVE = (*TONES, "contrast")
_HANDLING = ("brush", "stops", "radius", "hardness", "opacity", "cumulative", "within_edges")
_PICKS = {"low": "Low", "midtone": "Mid", "high": "High"}


class Tuning:
    def __init__(
        self,
        change: Callable[[BrushStroke], object],
        as_begun: Callable[[BrushStroke], BrushStroke],
        photo: Callable[[], Photo],
    ) -> None:
        self.picking: str | None = None  # the tone that the next click on the photo sets
        self.centre = 0.5  # how far down the photo the variations' sample lies
        self._change, self._as_begun, self._photo = change, as_begun, photo
        self._by_variations = False
        self._dragged = "midtone"
        self._palette = Palette()

    def describe(self, panel: Panel, brush: BrushStroke) -> None:
        brushes = (*BUILT_IN, *self._palette.saved)
        options = {str(index): each.name for index, each in enumerate(brushes)}
        current = [index for index, each in enumerate(brushes) if each.brush.transformation == brush.transformation]
        panel.choice(
            "brush.palette",
            "Brush",
            options if current else {"custom": "Custom", **options},
            str(current[-1]) if current else "custom",
            lambda index: None if index == "custom" else self._take(brush, brushes[int(index)]),
            tip="Start from a ready or a saved brush",
        )
        with panel.row("brush.picks"):
            for name, label in _PICKS.items():
                tip = f"Pick the {label.lower()} tone by clicking the photo"
                panel.toggle(f"pick.{name}", label, self.picking == name, partial(self._pick, name), tip=tip)
            tip = "Tune the brush by choosing among previews"
            panel.toggle("variations", "Variations", self._by_variations, setter(self, "_by_variations"), tip=tip)
        if self._by_variations:
            self._describe_variations(panel, brush)
        else:
            self._describe_sliders(panel, brush)

    def describe_palette(self, panel: Panel, brush: BrushStroke) -> None:
        palette, saved = self._palette, self._palette.saved
        with panel.section("palette", "Saved brushes"):
            if palette.fault:
                panel.text("palette.fault", palette.fault)
            panel.items(
                "palette.saved",
                [Item(each.name) for each in saved],
                None,
                lambda index: self._take(brush, saved[index]),
                rename=lambda index, name: palette.rename(saved[index], name),
                delete=lambda index: palette.remove(saved[index]),
            )
            name = unique_name("My brush", lambda name: any(each.name == name for each in saved), numbered=True)
            bare = brush.but(points=(), bitmap=None, source="", region=None, visible=True)
            tip = "Keep this brush for other photos"
            panel.button("palette.save", "Save this brush", lambda: palette.add(NamedBrush(name, bare)), tip=tip)

    def _describe_sliders(self, panel: Panel, brush: BrushStroke) -> None:
        keys = brush.low, brush.midtone, brush.high
        panel.picture(
            "brush.curve",
            96,
            lambda w, h: curve_chart(w, h, lightness(self._photo().luminance), brush.warped, keys),
            tip="What the brush makes of each tone, over the photo's histogram. Drag the points",
            pointer=partial(self._drag_curve, brush),
        )
        panel.settings("brush", brush, ("contrast",), self._change)
        for name in ("midtone", "new_midtone", "low", "high"):
            meta, default = declaration(BrushStroke, name)
            default = brush.midtone if name == "new_midtone" else default
            panel.declared(f"brush.{name}", meta, getattr(brush, name), default, partial(self._move, brush, name))

    def _describe_variations(self, panel: Panel, brush: BrushStroke) -> None:
        def choose(event: Pointer, x: float, y: float) -> None:
            if event.phase == "press" and 0 <= x < 1 and 0 <= y < 1:
                self._change(variation(brush, int(y * VARIATION_ROWS), int(x * 2)))

        panel.picture(
            "brush.variations",
            58 * VARIATION_ROWS,
            lambda w, h: variations(w, h, self._photo(), brush, self.centre, panel.scale),
            tip="Click the one that you like best",
            pointer=choose,
        )

    def _drag_curve(self, brush: BrushStroke, event: Pointer, x: float, y: float) -> None:
        tone, height = (float(round(100 * min(max(value, 0), 1))) for value in (x, 1 - y))
        if event.phase == "press":
            self._dragged = min(_PICKS, key=lambda name: abs(getattr(brush, name) - tone))
        moved = self._as_begun(brush).with_tone(self._dragged, tone)
        self._change(moved.with_tone("new_midtone", height) if self._dragged == "midtone" else moved)

    def _move(self, brush: BrushStroke, name: str, tone: float) -> None:
        self._change(self._as_begun(brush).with_tone(name, tone))

    def _pick(self, name: str, on: bool) -> None:
        self.picking = name if on else None

    def _take(self, brush: BrushStroke, chosen: NamedBrush) -> None:
        """A ready brush sets only the curve; a saved one is all of the brush, but not where it goes."""
        names = _CURVE if chosen in BUILT_IN else (*_CURVE, *_HANDLING)
        self._change(brush.but(**{name: getattr(chosen.brush, name) for name in names}))
