"""How far one area's strokes spread: the belief about each pixel, settled along the photo's edges by the solver."""

from functools import cached_property

import cv2
import numpy as np
from scipy.special import expit, logit

from ...image.arrays import Floats, Plane, ramp
from ..area import EVERYWHERE, THE_THING
from ..canvas import Canvas
from ..scribbles import Paintwork
from .cues import Marks
from .finder import Finder

DOUBTFUL_HOLD = 0.03  # how firmly a pixel keeps to a belief of one half, where a sure one has 1
NOTHING, ALL = 0.12, 0.88  # a settled belief beyond these is a mask of exactly 0 and 1
ODDS_PER_REACH = 2.5  # a reach of 75 takes in what had odds of 1 to 15
PROTECTED_ODDS = 1.0  # in doubt, a wide reach stays off what may be protected
HALF_REACH_RANGE = 0.15  # of the long edge: a reach of 25 fades over this distance from the strokes


class Extent:
    """What is believed about one set of strokes."""

    def __init__(self, finder: Finder, paintwork: Paintwork) -> None:
        self._finder, self._constraints = finder, paintwork.constraints
        self._outside = Marks.of(paintwork.protected, finder.scene)
        self._inside = Marks.of(paintwork.drawn, finder.scene)
        self._on_sky = finder.means_sky(self._inside, self._outside)
        if self._inside.seeds.any():
            self._odds = finder.odds(self._inside, self._outside)
        else:
            self._inside = Marks.of(paintwork.picked, finder.scene)
            self._odds = finder.odds_around(self._inside)
        self._cell_odds = finder.by_cell(self._odds)

    def mask(self, canvas: Canvas, reach: float, similar: bool) -> Plane:
        """Only the beliefs depend on the reach, not their weights, so a wider one never takes less."""
        belief = expit(self._cell_odds)
        hold = DOUBTFUL_HOLD + (1 - DOUBTFUL_HOLD) * np.square(np.square(2 * belief - 1))
        if reach > THE_THING:
            belief = np.maximum(belief, self._widened(reach))
        if similar:
            alike = self._finder.lookalikes(self._odds, self._inside, self._outside)
            belief, hold = np.maximum(belief, alike), hold + 4 * alike
        beliefs, holds = (cells.astype(np.float32).ravel()[self._finder.cells] for cells in (belief, hold))
        if self._on_sky:
            gained = np.maximum(self._finder.sky_near(self._odds) - beliefs, 0)
            beliefs, holds = beliefs + gained, holds + gained
        mask = ramp(canvas.settled(beliefs, holds, self._constraints), NOTHING, ALL)
        return mask * self._narrowed(reach) if reach < THE_THING else mask

    def _widened(self, reach: float) -> Floats:
        """Ever less likely superpixels join, up to all but the things under the protect strokes."""
        share = min(reach / EVERYWHERE, 1 - 1e-9)
        allowance = ODDS_PER_REACH * float(logit(share))
        return expit(self._finder.by_cell(self._odds + allowance) + allowance / 2) * self._unprotected

    @cached_property
    def _unprotected(self) -> Floats:
        if not self._outside.seeds.any():
            return np.ones_like(self._cell_odds)
        return expit(-self._finder.by_cell(self._finder.odds(self._outside, self._inside) + PROTECTED_ODDS))

    def _narrowed(self, reach: float) -> Plane:
        """A fade with the distance from the strokes, down to little more than the paint itself."""
        painted = self._constraints.painted
        distance = cv2.distanceTransform((painted == 0).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
        span = 2 * HALF_REACH_RANGE * max(painted.shape) * float(np.tan(np.pi / 2 * reach / THE_THING))
        return 1 - ramp(np.asarray(distance, np.float32), 0, span + 2)
