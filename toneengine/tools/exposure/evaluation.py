"""The paper's evaluation of a photo's exposure (section 4), each step made when it is first needed."""

from functools import cached_property

import numpy as np

from ...image.arrays import Plane
from ...image.colour import decode_srgb
from ...image.photo import Photo
from ...perception.faces import Face, find_faces
from .regions import Labels, ZoneRegions, find_zone_regions
from .s_curve import SCurve, fit_s_curve
from .view import View
from .zones import HiddenDetail, best_moves, find_hidden_detail


class Evaluation:
    def __init__(self, view: View, alpha: Plane | None) -> None:
        self.view, self._alpha = view, alpha

    @cached_property
    def detail(self) -> HiddenDetail:
        return find_hidden_detail(self.view.luma, self.view.visibility)

    @cached_property
    def faces(self) -> list[Face]:
        return find_faces(self._photo)

    @cached_property
    def regions(self) -> ZoneRegions:
        return find_zone_regions(self.view.encoded, self.view.luma, self.view.visibility, self._faces_and_sky)

    @cached_property
    def moves(self) -> Labels:
        return best_moves(self.regions, self.detail, np.maximum(*self._faces_and_sky))

    @cached_property
    def s_curve(self) -> SCurve:
        return fit_s_curve(self.regions, self.moves)

    @cached_property
    def _photo(self) -> Photo:
        return Photo(decode_srgb(self.view.encoded), alpha=self._alpha)

    @cached_property
    def _faces_and_sky(self) -> list[Plane]:
        from ...perception.sky import find_sky  # late, as in ``meter``

        in_a_face = np.zeros_like(self.view.luma)
        for face in self.faces:
            in_a_face[face.slices(*in_a_face.shape)] = 1
        return [in_a_face, find_sky(self._photo)]
