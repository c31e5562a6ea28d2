"""The large picture: what it shows, and what the pointer and the wheel do on it."""

import numpy as np

from ..image.arrays import Picture
from .charts import Chart, banner, caption
from .display import on_screen
from .document import Document
from .requests import Pointer, Wheel
from .tabs.tab import Frame, Tab, Touch
from .viewport import Viewport

_WHEEL_ZOOM = 2**0.25


class Preview:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.viewport = Viewport(document.photo)
        self.before = False
        self.mask_view = False
        self.strokes = True
        self._touched: Tab | None = None
        self._panning_from: tuple[float, float] | None = None
        self._tones: Picture = np.zeros((1, 1, 3), np.uint8)

    @property
    def is_touched(self) -> bool:
        """Whether a stroke is being drawn."""
        return self._touched is not None

    def point(self, event: Pointer, tab: Tab) -> None:
        pressure = round(min(max(event.pressure, 0), 1), 2)
        other = event.button == "right" or "alt" in event.modifiers
        touch = Touch(*self.viewport.fractions(event.x, event.y), pressure, other)
        if event.phase != "drag":
            self.lift()  # also on a press, in case the release was lost
        if event.phase == "press" and (event.button == "middle" or "space" in event.modifiers):
            self._panning_from = event.x, event.y
        elif event.phase == "press":
            self.document.begin()
            self._touched, self.before = tab, False
            tab.press(touch)
        elif self._panning_from is not None:
            self.viewport.pan(event.x - self._panning_from[0], event.y - self._panning_from[1])
            self._panning_from = event.x, event.y
        elif self._touched is not None:
            self._touched.drag(touch)

    def turn_wheel(self, event: Wheel, tab: Tab) -> None:
        if "ctrl" in event.modifiers or not tab.brush_radius:
            self.viewport.zoom_to(self.viewport.zoom * _WHEEL_ZOOM**event.steps, (event.x, event.y))
        elif not self.is_touched:
            self.document.begin("wheel")
            tab.scroll(event.steps, shifted="shift" in event.modifiers)

    def draw(self, tab: Tab, scale: float, *, draft: bool) -> Picture:
        pipeline = self.document.renderer.plan(self.document.edit, draft=draft)
        tile = self.viewport.tile(pipeline.margin)
        pixels = tile.photo.pixels if self.before else self.document.as_held(pipeline.result(tile))
        sample = (slice(None, None, max(pixels.shape) // 300 + 1),) * 2
        self._tones = on_screen(pixels[sample], tile.photo.cropped(*sample))
        if self.before:
            picture = self.viewport.framed(on_screen(pixels, tile.photo), tile)
            caption(picture, "Before", round(8 * scale), round(8 * scale), 16 * scale)
            return picture
        frame = Frame(tile, pixels, draft, self.mask_view, self.strokes, scale / max(self.viewport.zoom, 1))
        picture = self.viewport.framed(tab.show(frame), tile)
        if self.strokes and self.document.is_untouched and tab.invitation:
            banner(picture, tab.invitation, scale)
        return picture

    def histogram(self, width: int, height: int) -> Picture:
        """Of what ``draw`` last showed, without its overlays."""
        chart = Chart(width, height)
        chart.channel_histograms(self._tones)
        return chart.picture

    def lift(self) -> None:
        tab, self._touched, self._panning_from = self._touched, None, None
        if tab is not None:
            tab.release()
