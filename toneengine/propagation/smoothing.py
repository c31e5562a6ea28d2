"""Edge-preserving smoothing by weighted least squares (Farbman et al. 2008): the solver, with every pixel bound."""

import math

import cv2
import numpy as np

from ..image.arrays import Plane, Planes
from ..image.panorama import unwrapped, wrapped
from .propagator import Propagator

_OVERLAP = 8  # a panorama is solved with this part of its width added to each side
_GRAIN = 0.15  # stops: steps below this are smoothed out of the guide, so that noise does not loosen a flat area
_WIDEST = 40.0  # pixels: how far a flat area is smoothed


class Smoother:
    """Links fall with the square of a step, and not with the step, so the pull across an edge falls as it grows.

    Under the paper's exponent of 1 that pull is the same at every edge, and draws a glow round each dark shape.
    ``stops`` is the photo's log2 luminance. Texture whose steps are a stop high is smoothed over ``reach`` pixels.
    """

    def __init__(self, stops: Plane, reach: float, *, wraps_around: bool) -> None:
        self._overlap = math.ceil(stops.shape[1] / _OVERLAP) if wraps_around and stops.shape[1] > 1 else 0
        guide = cv2.bilateralFilter(wrapped(stops.astype(np.float32), self._overlap), 5, _GRAIN, 2)
        self._propagator = Propagator(guide, reach**2, alpha=2, epsilon=(reach / _WIDEST) ** 2)

    def smooth(self, planes: Planes) -> Planes:
        targets = wrapped(planes, self._overlap, axis=2)
        return unwrapped(self._propagator.solve(np.ones_like(targets[0]), targets, start=targets), self._overlap)
