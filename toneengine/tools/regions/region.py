"""A region's settings."""

from typing import Annotated, TypeAlias

import msgspec

from ...image.adjustments import Contrast, Exposure, Saturation, Temperature, Tint
from ...runtime.limits import MAX_NAME, MAX_REGIONS
from ...runtime.settings import slider
from ...selection import Area

TONE_SLIDERS = ("exposure", "contrast", "saturation", "temperature", "tint")
SLIDERS = (*TONE_SLIDERS, "blur", "sharpen")


class Region(Area, frozen=True):
    """An area and what is done to it. A hidden region does nothing, but its strokes still hold the others back."""

    name: Annotated[str, msgspec.Meta(max_length=MAX_NAME)] = "Region"
    colour: Annotated[str, msgspec.Meta(pattern=r"^#[0-9a-fA-F]{6}\Z")] = "#ff5a4f"  # of its strokes in the preview
    visible: bool = True
    exposure: Exposure = 0.0
    contrast: Contrast = 0.0
    saturation: Saturation = 0.0
    temperature: Temperature = 0.0
    tint: Tint = 0.0
    blur: Annotated[float, slider("Blur", 0, 100, "%", "Throw the region out of focus")] = 0.0
    sharpen: Annotated[float, slider("Sharpen", 0, 100, "%", "Bring out the region's finest detail")] = 0.0

    @property
    def area(self) -> Area:
        """The part that decides the mask: it stays equal while sliders move."""
        return Area(**{field: getattr(self, field) for field in Area.__struct_fields__})

    def changes(self, *sliders: str) -> bool:
        return self.visible and any(getattr(self, name) for name in sliders)


Regions: TypeAlias = Annotated[tuple[Region, ...], msgspec.Meta(max_length=MAX_REGIONS)]
