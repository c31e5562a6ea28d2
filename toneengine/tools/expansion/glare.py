"""Telling large bright areas, which must not become lamps, from small highlights, which should glow."""

import numpy as np

from ...image.arrays import Plane, ramp
from ...image.detail import gaussian
from ...image.photo import Photo
from ...propagation import Propagator

_BRIGHT = (0.45, 0.8)  # luminance, over which a pixel comes to count as bright
_NEIGHBOURHOOD = 0.06  # sigma, as a fraction of the long edge
_CROWDED = (0.12, 0.45)  # the bright share of a neighbourhood, over which a highlight becomes an area
_SMOOTHNESS = 1.0
_DARK_WEIGHT = 0.01


def largeness(working: Photo) -> Plane:
    """0 at a small highlight and 1 in a large bright area, right up to that area's edge."""
    luminance = np.clip(working.luminance, 0, 1)
    bright = ramp(luminance, *_BRIGHT) * (1 if working.alpha is None else working.alpha)
    crowding = ramp(gaussian(bright, _NEIGHBOURHOOD * max(bright.shape)), *_CROWDED)
    # A blur thins out towards an area's rim, which would then glow: spread each area's value up to its edges.
    weights = bright + np.float32(_DARK_WEIGHT)
    solver = Propagator(np.log(luminance + np.float32(0.01)), smoothness=_SMOOTHNESS)
    return ramp(solver.solve(weights, (weights * crowding)[None])[0], 0, 0.8)
