"""What lies where in a photo, by the mask network: the parts that the meter reads apart."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import cv2
import numpy as np

from ....image.arrays import Floats, Plane
from ....image.photo import Photo
from ....image.planes import distance_to
from ....perception.outline import resized

_HEAD_HEIGHT = 1.8  # times the radius of the widest disc that fits in a person: from a close-up to a whole figure
_SMALLEST_PERSON = 0.002  # of the photo


@dataclass(frozen=True, eq=False)
class Layout:
    """The planes are probabilities."""

    subject: Plane
    people: Plane
    sky: Plane
    features: Floats  # the encoder's deepest, averaged over the photo

    @classmethod
    def of(cls, working: Photo, shape: tuple[int, ...]) -> Self:
        from ....perception.scene import scene_of  # late: a reopened document needs no network

        scene = scene_of(working)
        subject, people, sky = (resized(scene.probability(name), *shape) for name in ("subject", "people", "sky"))
        return cls(subject, people, sky, scene.features.mean(axis=(1, 2)))

    @cached_property
    def figure(self) -> Plane:
        return np.maximum(self.subject, self.people)

    @cached_property
    def heads(self) -> Plane:
        """The top of each figure. Unlike a face detector, this holds in profile and in deep shade."""
        inside = self.people > 0.5
        _, figures, boxes, _ = cv2.connectedComponentsWithStats(inside.view(np.uint8))
        depth = distance_to(~np.pad(inside, 1))[1:-1, 1:-1]
        chins = np.zeros(len(boxes))
        for number, (_, top, _, _, area) in enumerate(boxes):
            if number and area > _SMALLEST_PERSON * inside.size:
                chins[number] = top + _HEAD_HEIGHT * depth[figures == number].max()
        return self.people * (np.arange(len(inside))[:, None] < chins[np.asarray(figures, np.intp)])
