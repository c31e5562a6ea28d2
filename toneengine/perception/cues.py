"""Strokes as the network takes them."""

import cv2
import numpy as np
from numpy.typing import NDArray

SAMPLES = 12  # points of each kind of stroke that every pixel is compared with
_RANGES = (3.0, 14.0)  # in cells of stride 4: over these distances the two nearness cues fade


def stroke_planes(
    paint: NDArray[np.bool_], protect: NDArray[np.bool_], prior: NDArray[np.float32]
) -> NDArray[np.float32]:
    """From stride 4 to 8: each kind's coverage and nearness, the mask so far, and whether anything is protected."""
    planes = []
    for marks in (paint, protect):
        distance = cv2.distanceTransform((~marks).view(np.uint8), cv2.DIST_L2, 5).clip(max=400)
        planes += [marks.astype(np.float32), *(np.exp(distance / -reach) * marks.any() for reach in _RANGES)]
    planes += [prior, np.full_like(prior, protect.any())]
    return np.array([cv2.resize(plane, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for plane in planes])


def stroke_samples(marks: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Flat indices at stride 8 of points spread over the marks at stride 4. Without marks they mean nothing."""
    rows, columns = np.nonzero(marks) if marks.any() else np.zeros((2, 1), np.intp)
    chosen = ((np.arange(SAMPLES) + 0.5) * len(rows) / SAMPLES).astype(np.intp)
    return rows[chosen] // 2 * (marks.shape[1] // 2) + columns[chosen] // 2
