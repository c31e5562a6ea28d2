"""What happens where several areas want the same pixels."""

from collections.abc import Sequence

import numpy as np

from ..image.arrays import Planes
from .area import Area

ROUNDS = 3  # of handing on what an area was offered and did not want
FAINTEST_CLAIM = 1e-6
_ROWS = 32  # at a time, so that they stay in the cache


class Teams:
    """Areas with a paint stroke in common, as a region and its duplicate have, take nothing from each other."""

    def __init__(self, areas: Sequence[Area]) -> None:
        paints = [{stroke for stroke in area.strokes if stroke.brush not in ("protect", "eraser")} for area in areas]
        firsts = list(range(len(areas)))
        for number, paint in enumerate(paints):
            firsts[number] = next((firsts[n] for n in range(number) if paint & paints[n]), number)
        self.of = np.unique(firsts, return_inverse=True)[1]  # each area's team
        self._are_single = len(set(firsts)) == len(firsts)

    def united(self, planes: Planes) -> Planes:
        """From a plane for each area to one for each team."""
        if self._are_single:
            return planes
        return np.array([planes[self.of == team].max(axis=0) for team in range(self.of.max() + 1)])

    def handed_out(self, shares: Planes, united: Planes, planes: Planes) -> Planes:
        """Each area's plane, cut as its team's was."""
        return shares if self._are_single else planes * (shares / np.maximum(united, FAINTEST_CLAIM))[self.of]


def shared(objects: Planes, influences: Planes) -> Planes:
    """Masks that sum to 1 at most. Each pixel goes to the areas by their influence, as far as each wants it."""
    totals, masks = objects.sum(axis=0), objects.copy()
    for top in range(0, len(totals), _ROWS):
        rows = slice(top, top + _ROWS)
        if (contested := totals[rows] > 1).any():
            np.copyto(masks[:, rows], _given(objects[:, rows], influences[:, rows]), where=contested)
    return masks


def _given(wanted: Planes, influences: Planes) -> Planes:
    # Squared, so that the nearer stroke rules outright where the paper's influences only lean its way.
    claims, given = np.square(influences) + FAINTEST_CLAIM, np.zeros_like(wanted)
    for _ in range(ROUNDS):
        offers = claims * (wanted - given)
        offers *= np.maximum(1 - given.sum(axis=0), 0) / (offers.sum(axis=0) + FAINTEST_CLAIM**2)
        given = np.minimum(given + offers, wanted)
    return given
