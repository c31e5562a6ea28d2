"""Signs that a superpixel is sky: open to the top of the frame, brighter and calmer than the land below."""

import numpy as np

from ...image.arrays import Floats
from ..learning.classifier import Evidence
from ..learning.context import Context
from ..learning.segments import Segments, hierarchy
from ..learning.superpixels import Superpixels

SEGMENT_COUNTS = (40, 10)
COLUMN_WIDTH = 0.06  # of the frame


def gather_evidence(patches: Superpixels) -> Evidence:
    levels = hierarchy(patches, SEGMENT_COUNTS)
    finest = levels[0]
    own = [*_openness(finest), *_above_and_below(finest), *_standing(finest), *_tint(finest), *_scene(finest)]
    context = Context(levels)
    cues = [context.with_surroundings(np.column_stack(own)), *(level.description() for level in levels)]
    return Evidence(np.column_stack(cues).astype(np.float32), context)


def _openness(finest: Segments) -> list[Floats]:
    """How much lies in the way from the top of the frame, and from the bottom."""
    borders = finest.borders
    top, bottom = finest.patches.sides.T[:2] > 0
    measures = []
    for costs in (np.maximum(borders.strengths - 0.7, 0), np.maximum(borders.differences(finest.colours) - 3, 0)):
        from_top, from_bottom = (np.log1p(borders.distances(costs, side)) for side in (top, bottom))
        measures += [from_top, from_bottom]
    reach = borders.diffused(np.column_stack([top, bottom]), finest.affinities(), hold=0.02)
    return [*measures, *np.sqrt(np.maximum(reach, 0)).T]


def _above_and_below(finest: Segments) -> list[Floats]:
    """What is straight above and below. Sky has little above it; water, snow and roads have a horizon."""
    patches = finest.patches
    x, y = patches.positions.T
    in_column = np.abs(x[:, None] - x) < COLUMN_WIDTH
    looks = np.column_stack([finest.colours, finest.details[:, 0]])
    measures = []
    for side in (y <= y[:, None], y >= y[:, None]):
        weights = (in_column & side) * finest.areas
        measures += [weights @ looks / weights.sum(axis=1, keepdims=True) - looks]
    sharpest_above = np.maximum.accumulate(patches.edges[2:], axis=0)  # scans often have a dark first row
    darkest_above = np.minimum.accumulate(patches.lab[2:, :, 0], axis=0)
    sharpest, darkest = (
        patches.mean(np.pad(plane, ((2, 0), (0, 0)), "edge")) for plane in (sharpest_above, darkest_above)
    )
    return [*measures, np.log(sharpest + 0.3), finest.colours[:, 0] - darkest]


def _standing(finest: Segments) -> list[Floats]:
    """The share of the photo that is darker, yellower or calmer, which holds at any exposure and white balance."""
    values = finest.colours[:, 0], finest.colours[:, 2], finest.details[:, 0]
    ranks = [(value < value[:, None]) @ finest.areas for value in values]
    return [
        *ranks,
        finest.colours[:, 0] / (finest.colours[:, 0].max() + 1),
        finest.colours - finest.areas @ finest.colours,
    ]


def _tint(finest: Segments) -> list[Floats]:
    """Nearness to the colours of a clear sky and of a white one, and how the colour drifts down the frame."""
    lightness, a, b = finest.colours.T
    blue = np.exp(-np.square((np.arctan2(-b, a) - 1.65) / 0.55)) * np.tanh(np.hypot(a, b) / 10)
    white = np.exp(-np.square((100 - lightness) / 15) - (a * a + b * b) / 100)
    drift = np.tanh(4 * finest.patches.means(*np.moveaxis(finest.patches.gradient[1], 2, 0)))
    return [blue, white, np.tanh(b / 8), np.tanh(a / 8), drift]


def _scene(finest: Segments) -> list[Floats]:
    """The same for every superpixel: how the top of the photo differs from the bottom, and how much is green."""
    height = -finest.patches.positions[:, 1] * finest.areas
    slopes = height @ np.column_stack([finest.colours, finest.details[:, 0]])
    green = finest.areas @ ((finest.colours[:, 1] < -5) & (finest.colours[:, 2] > 8))
    return [np.tile([*slopes, np.sqrt(green)], (len(height), 1))]
