"""Tone mapping, in the Auto tab."""

import numpy as np

from ...image.arrays import Picture
from ...workbench.controls import Item, Panel
from ...workbench.display import grey_picture
from ...workbench.tabs import zones
from ...workbench.tabs.correction import Correction
from ...workbench.tabs.tab import Frame, Touch
from .mapper import ToneMapper
from .settings import ToneMapping
from .tool import ToneMappingTool

_BEYOND_A_SCREEN, _LEAST_SHARE = 1.5, 0.001  # a photo is HDR if that much of it is that much brighter than white
_LAMP = 4.0  # or if anything is this bright, as in a scene at dusk


class ToneMappingTab(Correction):
    key = "tonemap"
    label = "HDR tone mapping"
    switch = "Tone-map", "Fit all of the light onto the screen"
    default = ToneMapping()

    _stops = 0  # of the selected zone

    @property
    def is_required(self) -> bool:
        luminance = self.document.photo.working.luminance
        return bool(np.mean(luminance > _BEYOND_A_SCREEN) > _LEAST_SHARE or luminance.max() > _LAMP)

    @property
    def hint(self) -> str:
        if self.document.edit.tonemap is not None:
            return "Click the photo to pick a zone, and give it its own exposure, contrast and saturation."
        if self.is_required:
            return "This photo is brighter than a screen can show: tone-map it."
        return "Switch the correction on."

    def describe(self, panel: Panel) -> None:
        if (settings := self.document.edit.tonemap) is None:
            return
        found = self._mapper.zones
        names = ("curve", "brightness", "compression", "detail", "saturation")
        panel.settings("tonemap", settings, names, lambda new: self.document.change(tonemap=new))
        self.describe_zone_view(panel)
        changed = {zone.stops for zone in settings.zones}
        items = [
            Item(f"{stops:+} stops, {share:.0%} of the photo{' (changed)' * (stops in changed)}", colour)
            for stops, share, colour in zip(found.stops, found.shares, zones.hex_colours(len(found.stops)), strict=True)
        ]
        panel.items(
            "zones",
            items,
            found.stops.index(self._zone),
            lambda index: setattr(self, "_stops", found.stops[index]),
            tip="The scene's zones, by their distance from its average",
        )
        panel.settings(
            "zone",
            settings.zone(self._zone),
            ("exposure", "contrast", "saturation"),
            lambda zone: self.document.change(tonemap=settings.with_zone(zone)),
        )

    def show(self, frame: Frame) -> Picture:
        is_on = self.document.edit.tonemap is not None
        if is_on and frame.mask_view:
            return grey_picture(self._mapper.influence_of(self._zone).on(frame.tile)[0])
        picture = super().show(frame)
        if is_on and self.shows_zones:
            zones.colour(picture, frame.tile, self._mapper.zones.labels, len(self._mapper.zones.stops))
        return picture

    def press(self, touch: Touch) -> None:
        if self.document.edit.tonemap is not None:
            found = self._mapper.zones
            self._stops = found.stops[int(touch.value_in(found.labels))]

    @property
    def _mapper(self) -> ToneMapper:
        return self.document.renderer.tool(ToneMappingTool).mapper(self.document.edit.version)

    @property
    def _zone(self) -> int:
        return min(self._mapper.zones.stops, key=lambda stops: abs(stops - self._stops))


TAB = ToneMappingTab
