"""What a person can say about exposure correction."""

from typing import Annotated, Literal, NamedTuple, TypeAlias

from ...image.adjustments import Contrast
from ...runtime.settings import Settings, choice, slider

LEAST_STOPS, MOST_STOPS = -5, 10
EXPOSURE_STEP = 0.05

Method: TypeAlias = Literal["balanced", "paper"]
Exposure: TypeAlias = Annotated[
    float,
    slider(
        "Exposure",
        LEAST_STOPS,
        MOST_STOPS,
        "stops",
        "Brighten or darken the mid-tones; white stays white",
        step=EXPOSURE_STEP,
    ),
]
Shadows: TypeAlias = Annotated[float, slider("Shadows", -100, 100, "%", "Deepen or open up the dark tones")]
Highlights: TypeAlias = Annotated[float, slider("Highlights", -100, 100, "%", "Bring back or brighten the light tones")]


class Amounts(NamedTuple):
    """A correction as the sliders show it: exposure in stops, the rest in percent."""

    exposure: Exposure = 0.0
    contrast: Contrast = 0.0
    shadows: Shadows = 0.0
    highlights: Highlights = 0.0


class AutoExposure(Settings, frozen=True):
    """An amount that is None is found anew in each photo, so that one preset suits them all."""

    method: Annotated[
        Method,
        choice(
            "Method",
            {"balanced": "Balanced", "paper": "Yuan and Sun 2012"},
            "Balanced also corrects the overall exposure and leaves good photos alone; the other is the paper's method",
        ),
    ] = "balanced"
    strength: Annotated[float, slider("Strength", 0, 150, "%", "How much of the correction is made")] = 100.0
    exposure: Exposure | None = None
    contrast: Contrast | None = None
    shadows: Shadows | None = None
    highlights: Highlights | None = None

    def amounts(self, found: Amounts) -> Amounts:
        """The amounts that were set, and the found ones for the rest."""
        given = self.exposure, self.contrast, self.shadows, self.highlights
        return Amounts(*(own if own is not None else other for own, other in zip(given, found, strict=True)))
