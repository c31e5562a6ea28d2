"""Whether a photo is wrongly exposed as a whole, and by how much. Fitted by training/fit_exposure.py."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from ...image.arrays import Floats, ramp
from .settings import LEAST_STOPS, MOST_STOPS

if TYPE_CHECKING:  # it brings in scipy, which the first preview should not wait for
    from ...perception.learning.classifier import Committee

WEIGHTS = Path(__file__).with_name("meter.npz")
MOST_CONTRAST = 100.0  # percent. The meter never lowers contrast, which makes a darkened photo muddy
_CONVICTION = 0.45, 1.0  # the chances of a fault over which its correction fades in, from nothing at all
_RESTRAINT = 0.9  # a correction that overshoots looks worse than one that falls short


class Meter(NamedTuple):
    """Three small networks, each from the cues to a number between 0 and 1."""

    fault: "Committee"  # the chance that the photo needs correcting
    exposure: "Committee"  # if it does, the stops, from the least to the most
    contrast: "Committee"  # likewise

    def correction(self, cues: Floats) -> tuple[float, float]:
        """The stops and the contrast for ``overall_curve``."""
        fault, exposure, contrast = (network(cues[None]).item() for network in self)
        share = _RESTRAINT * float(ramp(np.asarray(fault), *_CONVICTION))
        return share * (LEAST_STOPS + exposure * (MOST_STOPS - LEAST_STOPS)), share * contrast * MOST_CONTRAST

    @classmethod
    @cache
    def shipped(cls) -> Self:
        from ...perception.learning.classifier import load_committees

        return cls(*load_committees(WEIGHTS, cls._fields))
