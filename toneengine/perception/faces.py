"""Frontal faces, by the Viola-Jones cascade that comes with OpenCV."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from ..image.photo import Photo
from .view import as_seen

ANALYSIS_EDGE = 400
SMALLEST_FACE = 20  # pixels: the cascade's own window
SCALE_STEP = 1.15
AGREEING_WINDOWS = 4  # fewer let foliage and brickwork through


class Face(NamedTuple):
    """A box from brow to chin, in fractions of the photo's width and height."""

    left: float
    top: float
    right: float
    bottom: float

    def slices(self, height: int, width: int) -> tuple[slice, slice]:
        """The box's rows and columns in a plane of this shape."""
        return (
            slice(round(self.top * height), round(self.bottom * height)),
            slice(round(self.left * width), round(self.right * width)),
        )


def find_faces(photo: Photo) -> list[Face]:
    """The faces that look roughly at the camera and span a twentieth of the long edge or more, from left to right."""
    small = photo.fitted(ANALYSIS_EDGE)
    if min(small.width, small.height) < SMALLEST_FACE:
        return []
    grey = cv2.cvtColor(np.rint(as_seen(small) * 255).astype(np.uint8), cv2.COLOR_RGB2GRAY)
    boxes = _cascade().detectMultiScale(grey, SCALE_STEP, AGREEING_WINDOWS)
    return sorted(
        Face(x / small.width, y / small.height, (x + w) / small.width, (y + h) / small.height)
        for x, y, w, h in np.reshape(boxes, (-1, 4)).tolist()
    )


def _cascade() -> cv2.CascadeClassifier:
    """A new one for each call, as threads cannot share it. Python reads it: OpenCV fails on some Windows paths."""
    text = (Path(cv2.__file__).parent / "data" / "haarcascade_frontalface_alt2.xml").read_text(encoding="utf-8")
    storage = cv2.FileStorage(text, cv2.FILE_STORAGE_READ | cv2.FILE_STORAGE_MEMORY)
    cascade = cv2.CascadeClassifier()
    cascade.read(storage.getFirstTopLevelNode())
    return cascade
