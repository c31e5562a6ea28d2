"""From a mask with a smooth outline to a matte with strands: first at the working size, and then at any."""

from functools import cached_property

import cv2
import numpy as np

from ..image.arrays import Floats, Pixels, Plane, ramp
from ..image.photo import Photo
from ..image.planes import Marks, dilated, distance_to
from ..image.tile import Tile
from ..runtime.compiled import kernel
from ..runtime.threads import for_rows
from .closed_form import closed_form
from .maps import places
from .separation import Separation, on_pixels

# Of the long edge.
BAND = 0.004  # how far the outline may move either way
STRANDS = 0.025  # how far hair is followed over a plain background

# Each pair is a distance between the two sides' colours, in deviations: where trust starts, and where it is complete.
_DISTINCT = 1.5, 5.0
_PLAIN = 3.0, 6.0

_SURE = 0.03  # a mask this near 0 or 1 is wholly on that side
_TOE = 0.05  # closed-form matting leaves a haze this faint
_GUESS_WEIGHT = 0.004  # of the network against the Laplacian, within a trimap
_WEIGHT, _COLOUR_WEIGHT = 0.02, 0.05  # the prior's weight against the Laplacian, and what trusted colours add to it
_MISFIT = 0.1
_DISAGREEMENT = 0.2, 0.45  # between the colours' alpha and the mask, at the working size
_BAND_PIXELS, _PLAIN_PIXELS = 3, 20  # working pixels: how far from the outline the full size is matted


def matted(rough: Plane, encoded: Pixels) -> Plane:
    """Colours decide the band along the outline, and a wider one outside it where the background is plain."""
    edge = max(rough.shape)
    depth, height = distance_to(rough < 1 - _SURE), distance_to(rough > _SURE)
    inside, outside = depth > BAND * edge, height > BAND * edge
    if not (inside.any() and outside.any()):
        return rough
    colours = Separation.fit(encoded, inside, height > min(STRANDS * edge / 2, height.max() / 2), margin=2)
    alpha, distance = colours.alpha(encoded), on_pixels(colours.distance, rough)
    trust = ramp(distance, *_DISTINCT) * np.exp(-colours.misfit(encoded, alpha) / _MISFIT)
    trust *= np.where(outside, ramp(distance, *_PLAIN) * (1 - ramp(height / edge, STRANDS / 2, STRANDS)), ~inside)
    unknown = ~inside & (~outside | (distance_to(trust * alpha > _TOE) < 2))
    prior = np.where(unknown, rough + trust * (alpha - rough), rough)
    alpha = closed_form(encoded, unknown, prior, _WEIGHT + _COLOUR_WEIGHT * trust, 20)
    return np.where(unknown, _cleared(alpha), rough)


def from_trimap(inside: Marks, outside: Marks, guess: Plane, encoded: Pixels) -> Plane:
    """Where both sides are given but for a band. The ``guess`` counts where a colour is no mixture of theirs.

    The second round has the colours of all that the first made sure.
    """
    unknown, sides = ~(inside | outside), (inside, outside)
    for _ in range(2):
        colours = Separation.fit(encoded, *sides, margin=0.5)
        alpha = colours.alpha(encoded)
        fit = np.exp(-colours.misfit(encoded, alpha) / _MISFIT)
        by_colour = _COLOUR_WEIGHT * fit * ramp(on_pixels(colours.distance, alpha), 1, 8)
        weights = by_colour + _GUESS_WEIGHT * (1.03 - fit)
        prior = np.where(unknown, guess + (alpha - guess) * by_colour / weights, inside)
        alpha = closed_form(encoded, unknown, prior, weights, 60)
        sides = alpha > 1 - _TOE, alpha < _TOE
    return _cleared(alpha)


class Matte:
    """Refines a working mask's enlargement near its outline, by each pixel's own colour.

    It does so only where the same rule explains the working mask. A pixel's result depends on nothing but its place
    and colour, so tiles meet without a seam.
    """

    def __init__(self, mask: Plane, working: Photo) -> None:
        self._mask, self._working = mask, working

    def refine(self, enlarged: Plane, tile: Tile) -> Plane:
        """In place."""
        if self._rule is not None:
            rows, columns = places(tile, *self._mask.shape)
            pixels, (line, trust) = np.require(tile.photo.pixels, requirements="W"), self._rule
            visible = np.ones(enlarged.shape, bool) if tile.photo.alpha is None else tile.photo.alpha > 0
            for_rows(enlarged.shape, lambda band: _refine(band, line, trust, pixels, visible, rows, columns, enlarged))
        return enlarged

    @cached_property
    def _rule(self) -> tuple[Floats, Plane] | None:
        """For each working pixel, its ``Separation.line`` and the trust in that."""
        mask = self._mask
        depth, height = distance_to(mask < 1 - _SURE), distance_to(mask > _SURE)
        inside, outside = depth > 1, height > 1
        if not (inside.any() and outside.any()):
            return None
        roots = np.sqrt(np.maximum(self._working.pixels, 0))
        colours = Separation.fit(roots, inside, outside, margin=4)  # the full size has more texture than this
        distance, remoteness = on_pixels(colours.distance, mask), np.maximum(depth, height)
        near = 1 - ramp(remoteness / (_BAND_PIXELS + _PLAIN_PIXELS * ramp(distance, *_PLAIN)), 0.5, 1)
        disagreement = dilated(np.asarray(cv2.blur(np.abs(colours.alpha(roots) - mask), (3, 3)), np.float32))
        trust = near * ramp(distance, *_DISTINCT) * (1 - ramp(disagreement, *_DISAGREEMENT))
        return on_pixels(colours.line, mask), trust


def _cleared(alpha: Plane) -> Plane:
    return np.clip((alpha - _TOE) / (1 - 2 * _TOE), 0, 1)


@kernel
def _refine(
    band: slice,
    line: Floats,
    trust: Plane,
    pixels: Pixels,
    visible: Marks,
    rows: Floats,
    columns: Floats,
    out: Plane,
) -> None:
    """Blend bilinearly what the four working pixels around each pixel make of its colour."""
    height, width = trust.shape
    zero = np.float32(0)
    for y in range(band.start, band.stop):
        top, down = int(rows[y]), rows[y] % 1
        bottom = min(top + 1, height - 1)
        for x, column in enumerate(columns):
            left = int(column)
            right, across = min(left + 1, width - 1), column - left
            if trust[top, left] + trust[top, right] + trust[bottom, left] + trust[bottom, right] == 0:
                continue
            if not visible[y, x]:
                continue
            red, green = np.sqrt(max(pixels[y, x, 0], zero)), np.sqrt(max(pixels[y, x, 1], zero))
            blue, change = np.sqrt(max(pixels[y, x, 2], zero)), 0.0
            for row, row_share in ((top, 1 - down), (bottom, down)):
                for at, share in ((left, 1 - across), (right, across)):
                    alpha = line[row, at, 0] * red + line[row, at, 1] * green + line[row, at, 2] * blue
                    alpha = min(max(alpha + line[row, at, 3], 0), 1)
                    change += row_share * share * trust[row, at] * (alpha - out[y, x])
            out[y, x] += change
