"""The Auto tab: exposure correction or tone mapping, whichever the photo needs."""

import numpy as np

from ....edit import Edit
from ....image.arrays import Picture
from ....image.photo import Photo
from ....tools.exposure import AutoExposure
from ....tools.tonemap import ToneMapping
from ...controls import Item, Panel, setter
from ...display import grey_picture
from ...document import Document
from ..tab import Frame, Tab, Touch
from . import zones

_KINDS = {"auto": "Exposure correction", "tonemap": "HDR tone mapping"}
_SWITCHES = {
    "auto": ("Correct the exposure", "Good photos are left alone"),
    "tonemap": ("Tone-map", "Fit all of the light onto the screen"),
}
_AMOUNTS = ("exposure", "contrast", "shadows", "highlights")
_BEYOND_A_SCREEN, _LEAST_SHARE = 1.5, 0.001  # a photo is HDR if that much of it is that much brighter than white
_LAMP = 4.0  # or if anything is this bright, as in a scene at dusk


class AutoTab(Tab):
    id = "auto"
    label = "Auto"

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._chosen_kind: str | None = None
        self._last: dict[str, object] = {"auto": AutoExposure(), "tonemap": ToneMapping()}
        self._stops = 0  # of the selected zone
        self._shows_zones = False

    @property
    def is_needed_first(self) -> bool:
        return self._kind == "tonemap" and not self._is_on

    @property
    def hint(self) -> str:
        edit = self.document.edit
        if edit.tonemap is not None:
            return "Click the photo to pick a zone, and give it its own exposure, contrast and saturation."
        if edit.auto is None:
            is_hdr = self._kind == "tonemap" and _is_hdr(self.document.photo.working)
            return (
                "This photo is brighter than a screen can show: tone-map it." if is_hdr else "Switch the correction on."
            )
        if not any(edit.auto.amounts(self.document.renderer.corrector.found(edit.auto.method))):
            return "The exposure is good as it is, so nothing was changed."
        return "The sliders start from what was found."

    @property
    def invitation(self) -> str:
        return f'Tick "{_SWITCHES[self._kind][0]}" to begin'

    def describe(self, panel: Panel) -> None:
        edit = self.document.edit
        label, tip = _SWITCHES[self._kind]
        panel.toggle("auto.on", label, self._is_on, self._switch, tip=tip)
        if edit.auto is not None:
            self._describe_exposure(panel, edit.auto)
        elif edit.tonemap is not None:
            self._describe_tone_mapping(panel, edit.tonemap)
        with panel.section("auto.advanced", "Advanced"):
            tip = "The one that fits the photo is offered first"
            panel.choice("auto.kind", "Use", _KINDS, self._kind, self._choose_kind, tip=tip)
            if edit.auto is not None:
                panel.settings("auto", edit.auto, ("method",), lambda new: self.document.change(auto=new))

    def show(self, frame: Frame) -> Picture:
        edit, renderer = self.document.edit, self.document.renderer
        if edit.tonemap is not None and frame.mask_view:
            return grey_picture(renderer.tone_mapper.influence_of(self._zone).on(frame.tile)[0])
        picture = super().show(frame)
        if edit.tonemap is not None and self._shows_zones:
            found = renderer.tone_mapper.zones
            zones.colour(picture, frame.tile, found.labels, len(found.stops))
        elif edit.auto is not None and (self._shows_zones or frame.mask_view):
            zones.colour(picture, frame.tile, renderer.corrector.zones(edit.auto.method)[0], len(zones.ADAMS))
        return picture

    def press(self, touch: Touch) -> None:
        if self.document.edit.tonemap is not None:
            found = self.document.renderer.tone_mapper.zones
            self._stops = found.stops[int(touch.value_in(found.labels))]

    def _describe_exposure(self, panel: Panel, settings: AutoExposure) -> None:
        """A slider that is put back to what was found is found anew on the next photo, as one that never moved is."""
        found = self.document.renderer.corrector.found(settings.method)._asdict()

        def change(new: AutoExposure) -> None:
            as_found = {name: None for name in _AMOUNTS if getattr(new, name) == found[name]}
            self.document.change(auto=new.but(**as_found))

        panel.settings("auto", settings, ("strength", *_AMOUNTS), change, defaults=found)
        self._describe_zone_view(panel)
        if self._shows_zones:
            panel.picture("auto.legend", 28, zones.adams_legend, tip="Ansel Adams's zones, from black to white")

    def _describe_tone_mapping(self, panel: Panel, settings: ToneMapping) -> None:
        found = self.document.renderer.tone_mapper.zones
        names = ("curve", "brightness", "compression", "detail", "saturation")
        panel.settings("tonemap", settings, names, lambda new: self.document.change(tonemap=new))
        self._describe_zone_view(panel)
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

    def _describe_zone_view(self, panel: Panel) -> None:
        tip = "Colour each part of the photo by its zone"
        panel.toggle("auto.zones", "Show the zones", self._shows_zones, setter(self, "_shows_zones"), tip=tip)

    @property
    def _is_on(self) -> bool:
        return self.document.edit.auto is not None or self.document.edit.tonemap is not None

    @property
    def _kind(self) -> str:
        """The name of the Edit's field."""
        if self._is_on:
            return "tonemap" if self.document.edit.auto is None else "auto"
        return self._chosen_kind or ("tonemap" if _is_hdr(self.document.photo.working) else "auto")

    @property
    def _zone(self) -> int:
        return min(self.document.renderer.tone_mapper.zones.stops, key=lambda stops: abs(stops - self._stops))

    def _switch(self, on: bool) -> None:
        """Switching off and on again, to compare, loses nothing."""
        kind = self._kind
        self._chosen_kind = None if on else kind  # an undo goes back to what fits the photo
        self._last[kind] = getattr(self.document.edit, kind) or self._last[kind]
        self.document.change(**{kind: self._last[kind] if on else None})

    def _choose_kind(self, kind: str) -> None:
        self._switch(False)
        self._chosen_kind = kind
        self._switch(True)


def with_correction(document: Document) -> Edit:
    """The Edit as one click leaves it: with the correction that it has, or else the one that fits the photo.

    An Edit has one limit for all its stages, so a selection of the moment is not let cut down earlier work unseen.
    """
    edit = document.edit if document.is_untouched else document.without_selection
    if edit.auto is not None or edit.tonemap is not None:
        return edit
    return edit.but(tonemap=ToneMapping()) if _is_hdr(document.photo.working) else edit.but(auto=AutoExposure())


def _is_hdr(working: Photo) -> bool:
    return bool(np.mean(working.luminance > _BEYOND_A_SCREEN) > _LEAST_SHARE or working.luminance.max() > _LAMP)
