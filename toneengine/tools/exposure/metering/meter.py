"""Whether a photo is wrongly exposed or back-lit, and what would mend it. Fitted by training/fit_exposure.py."""

from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from ....image.arrays import Floats, ramp
from ..settings import LEAST_STOPS, MOST_STOPS, Amounts
from ..view import MeterView
from .back_light import back_light_share, balancing_amounts, room_to_darken
from .cues import exposure_cues
from .ensemble import Ensemble
from .layout import Layout

WEIGHTS = Path(__file__).with_name("weights.npz")
# What the meter may do to the photo as a whole. It never lowers contrast, which makes a darkened photo muddy.
RANGES = {
    "exposure": (LEAST_STOPS, MOST_STOPS),
    "contrast": (0, 100),
    "whites": (0, 80),
    "blacks": (-60, 0),
    "vibrance": (0, 30),
}
LEAST, MOST = np.array(list(RANGES.values()), np.float32).T
# The chances over which each correction fades in, from nothing at all.
_MISEXPOSED, _BACK_LIT = (0.35, 0.97), (0.12, 0.4)
_DARKENING = 0.87  # of the estimate: too dark looks worse than a little too bright


class Meter(NamedTuple):
    components: Floats  # the principal components of the encoder's features, as columns
    back_lit: Ensemble  # the chance of that
    misexposed: Ensemble  # the chance that a photo which is not back-lit is too dark, too bright or dull all over
    exposure: Ensemble  # of one that is, as a share of its range
    finish: Ensemble  # likewise the other amounts in RANGES

    def amounts(self, view: MeterView, layout: Layout) -> Amounts:
        row = np.r_[exposure_cues(view, layout), layout.features @ self.components]
        misexposed = self.misexposed(row)
        back_lit = self.back_lit(row) * (1 - misexposed**2)  # if the light itself is clearly dim, all of it is raised
        local_share = back_light_share(view, layout, ramp(back_lit, *_BACK_LIT).item())
        overall_share = ramp(misexposed, *_MISEXPOSED).item() * (1 - local_share)
        shares = np.r_[self.exposure(row), self.finish(row)]
        overall = Amounts(**dict(zip(RANGES, LEAST + (MOST - LEAST) * shares, strict=True)))
        local = balancing_amounts(view, layout)
        amounts = Amounts(*(overall_share * np.array(overall) + local_share * np.array(local)).tolist())
        stops = max(amounts.exposure, _DARKENING * amounts.exposure, -room_to_darken(view, layout))
        return amounts._replace(exposure=stops)

    @classmethod
    @cache
    def shipped(cls) -> Self:
        with np.load(WEIGHTS) as arrays:
            ensembles = (Ensemble(*(arrays[f"{part}.{name}"] for name in Ensemble._fields)) for part in cls._fields[1:])
            return cls(arrays["components"], *ensembles)

    def save(self) -> None:
        ensembles = zip(self._fields[1:], self[1:], strict=True)
        arrays = {f"{part}.{name}": array for part, each in ensembles for name, array in each._asdict().items()}
        np.savez_compressed(WEIGHTS, components=self.components, **arrays)
