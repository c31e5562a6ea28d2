"""Stay within edges: which pixels belong to the object that the middle of a stroke ran over."""

from functools import cached_property

import cv2
import numpy as np

from ...image.arrays import Floats, Plane, ramp
from ...image.colour import SRGB, decode_srgb
from ...image.photo import Photo
from ...image.tile import Tile
from ...perception.view import as_seen
from ...propagation import Propagator
from ...selection.strokes import Stroke

_REACH = 2.5  # radii: so a stroke that crosses a tower still takes the sky above the tower
_SAMPLES_IN_REACH = 6
_ALIKE = 14.0  # delta E from the colour pointed at, at which a pixel is more outside than in
# With colour differences in hundreds of delta E, squared, these spread a pixel's vote over about 12 pixels of a flat
# area and hardly across an edge.
_SMOOTHNESS, _ALPHA = 0.02, 2.0


class Edges:
    def __init__(self, working: Photo) -> None:
        self._working = working

    def inside(self, stroke: Stroke, *, draft: bool) -> Plane:
        """Each pixel votes by its similarity to the stroke's core; the solver smooths the votes along edges."""
        votes = self._similarity(*self._core(stroke))
        if not draft and votes.any():
            votes = self._propagator.solve(np.ones_like(votes), votes[None])[0]
        return ramp(votes, 0.15, 0.7)  # texture costs the inside some votes, and lends the outside some

    @cached_property
    def _lab(self) -> Floats:
        return SRGB.lab(decode_srgb(as_seen(self._working)))

    @cached_property
    def _propagator(self) -> Propagator:
        return Propagator.guided(self._lab / 100, _SMOOTHNESS, _ALPHA, 1e-4)

    def _core(self, stroke: Stroke) -> tuple[np.ndarray, float]:
        """The pixels of the stroke's centre line, and its radius in pixels."""
        tile = Tile.whole(self._working)
        if stroke.bitmap is None:
            return stroke.but(radius=0).coverage(tile) > 0, stroke.radius * tile.long_edge
        painted = np.pad(stroke.coverage(tile) > 0.05, 1).astype(np.uint8)
        depth = cv2.distanceTransform(painted, cv2.DIST_L2, 3)[1:-1, 1:-1]
        return (depth > 0) & (depth >= cv2.dilate(depth, np.ones((5, 5), np.uint8)) - 1), float(depth.max())

    def _similarity(self, core: np.ndarray, radius: float) -> Plane:
        """To the most alike of the colours that the core passed over nearby."""
        votes = np.zeros(core.shape, np.float32)
        places, reach = np.argwhere(core), int(_REACH * radius) + 4
        _, samples = np.unique(places // (reach // _SAMPLES_IN_REACH + 1), axis=0, return_index=True)
        offsets = np.arange(-reach, reach + 1) / reach
        nearness = np.clip(2.5 * (1 - np.hypot(offsets, offsets[:, None])), 0, 1).astype(np.float32)
        for y, x in places[samples].tolist():
            top, left = max(y - reach, 0), max(x - reach, 0)
            box = np.s_[top : y + reach + 1, left : x + reach + 1]
            pointed_at = np.median(self._lab[max(y - 2, 0) : y + 3, max(x - 2, 0) : x + 3], axis=(0, 1))
            difference = (self._lab[box] - pointed_at) / _ALIKE
            alike = np.exp2(-np.einsum("ijk,ijk->ij", difference, difference))
            alike *= nearness[top - y + reach :, left - x + reach :][: alike.shape[0], : alike.shape[1]]
            np.maximum(votes[box], alike, out=votes[box])
        return votes
