"""The paper's evaluation of a photo's exposure (section 4), each step made when it is first needed."""

from functools import cached_property

import numpy as np

from ...image.arrays import Plane
from ...image.photo import Photo
from ...perception.outline import resized
from .regions import ZoneRegions, find_zone_regions
from .s_curve import SCurve, fit_s_curve
from .view import MeterView
from .zones import best_moves, find_hidden_detail


class Evaluation:
    def __init__(self, view: MeterView, working: Photo) -> None:
        self._view, self._working = view, working

    @cached_property
    def regions(self) -> ZoneRegions:
        return find_zone_regions(self._view.encoded, self._view.luma, self._view.visibility, self._faces_and_sky)

    @cached_property
    def s_curve(self) -> SCurve:
        detail = find_hidden_detail(self._view.luma, self._view.visibility)
        return fit_s_curve(self.regions, best_moves(self.regions, detail, np.maximum(*self._faces_and_sky)))

    @cached_property
    def _faces_and_sky(self) -> list[Plane]:
        from ...perception.scene import scene_of  # late: a reopened document needs no network

        scene, in_a_face = scene_of(self._working), np.zeros_like(self._view.luma)
        for face in scene.faces:
            in_a_face[face.slices(*in_a_face.shape)] = 1
        return [in_a_face, resized(scene.probability("sky"), *in_a_face.shape)]
