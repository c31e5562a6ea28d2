"""Exposure correction, in the Auto tab."""

from ...image.arrays import Picture
from ...workbench.controls import Panel
from ...workbench.tabs import zones
from ...workbench.tabs.correction import Correction
from ...workbench.tabs.tab import Frame
from .corrector import Corrector
from .settings import Amounts, AutoExposure
from .tool import ExposureTool


class ExposureTab(Correction):
    key = "auto"
    label = "Exposure correction"
    switch = "Correct the exposure", "Good photos are left alone"
    default = AutoExposure()

    @property
    def is_required(self) -> bool:
        return False

    @property
    def hint(self) -> str:
        if (settings := self.document.edit.auto) is None:
            return "Switch the correction on."
        if not any(settings.amounts(self._corrector.found(settings.method))):
            return "The exposure is good as it is, so nothing was changed."
        return "The sliders start from what was found."

    def describe(self, panel: Panel) -> None:
        """A slider that is put back to what was found is found anew on the next photo, as one that never moved is."""
        if (settings := self.document.edit.auto) is None:
            return
        found = self._corrector.found(settings.method)._asdict()

        def change(new: AutoExposure) -> None:
            as_found = {name: None for name in Amounts._fields if getattr(new, name) == found[name]}
            self.document.change(auto=new.but(**as_found))

        panel.settings("auto", settings, ("strength", *Amounts._fields), change, defaults=found)
        self.describe_zone_view(panel)
        if self.shows_zones:
            panel.picture("auto.legend", 28, zones.adams_legend, tip="Ansel Adams's zones, from black to white")

    def describe_advanced(self, panel: Panel) -> None:
        if settings := self.document.edit.auto:
            panel.settings("auto", settings, ("method",), lambda new: self.document.change(auto=new))

    def show(self, frame: Frame) -> Picture:
        picture, settings = super().show(frame), self.document.edit.auto
        if settings and (self.shows_zones or frame.mask_view):
            zones.colour(picture, frame.tile, self._corrector.zones(settings.method)[0], len(zones.ADAMS))
        return picture

    @property
    def _corrector(self) -> Corrector:
        return self.document.renderer.tool(ExposureTool).corrector


TAB = ExposureTab
