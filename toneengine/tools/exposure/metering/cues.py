"""What the meter sees of a photo: where its tones and its detail lie, and what is in the light and in the shade."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from ....image.arrays import Floats, Plane, brightest_channel, ramp
from ..view import MeterView
from .layout import Layout

EDGE = 200  # of the copy that is metered
OVERALL, LIGHT_AND_SHADE, PARTS = range(33), range(33, 58), range(58, 100)  # the columns of each group of cues

_LUMA_SHARES = 0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.998
_HIGHEST_CHANNEL_SHARES = 0.5, 0.9, 0.98, 0.998
_LOWEST_CHANNEL_SHARES = 0.002, 0.02, 0.1, 0.5
_DETAIL_SHARES = 0.1, 0.5, 0.9
_PART_SHARES = 0.2, 0.5, 0.8, 0.95  # the last is a face's sheen, which even dark skin has where light falls on it
_CLIPPED, _WHITE = 0.97, 0.95  # for the highest channel; for the lowest
_SHADOWS, _HIGHLIGHTS = 0.25, 0.75  # luma
_TONE_MARGIN, _SPREAD_MARGIN, _DETAIL_MARGIN = 0.03, 0.02, 0.001  # keep logarithms finite, and a code from mattering
_LARGE_ENOUGH = 0.01  # of the photo: the cues of a smaller part fade to 0
_BLANK = 0.002  # less detail than this is a backdrop's or a clear sky's
_RING = 21  # pixels: the window in which a subject's background is read


def exposure_cues(view: MeterView, layout: Layout) -> Floats:
    """One row of numbers. Tones are given as logits, in which a change of exposure is nearly a shift."""
    return np.r_[_overall(view), _light_and_shade(view), _parts(view, layout)].astype(np.float32)


def _overall(view: MeterView) -> Floats:
    luma, content, visibility, detail = view.luma, view.content, view.visibility, view.detail
    highest, lowest = view.highest, -brightest_channel(-view.encoded)
    chroma, clipped = highest - lowest, highest > _CLIPPED
    at_detail = visibility * (detail + 1e-6)
    mean = view.mean(luma, content)

    tones = np.r_[
        view.quantiles(luma, _LUMA_SHARES, content),
        view.quantiles(highest, _HIGHEST_CHANNEL_SHARES, content),
        view.quantiles(lowest, _LOWEST_CHANNEL_SHARES),
        view.quantiles(luma, _DETAIL_SHARES, at_detail),
        mean,
        view.mean(luma, at_detail),
        view.mean(luma, view.centre),
    ]
    spreads = np.array([view.mean((luma - mean) ** 2, content) ** 0.5, view.mean(chroma, content)])
    amounts = [
        view.mean(clipped),
        view.mean(clipped, view.centre),
        view.mean(lowest > _WHITE),
        view.mean(detail, content),
        *(view.mean(detail, visibility * (part + np.float32(1e-3))) for part in (luma < _SHADOWS, luma > _HIGHLIGHTS)),
    ]
    return np.r_[
        _logits(tones),
        np.log(spreads + _SPREAD_MARGIN),
        np.sqrt(amounts),
        view.mean(chroma / (highest + 2 * _TONE_MARGIN), content),
        1 - content.sum() / visibility.sum(),
    ]


def _light_and_shade(view: MeterView) -> Floats:
    """Back light is broad and lies round the shade or above it. A backdrop is blank, and a silhouette is too."""
    light = ramp(view.luma, 0.45, 0.8)
    rim, height = view.visibility - view.centre, np.linspace(0, 1, len(light), dtype=np.float32)[:, None]
    places = view.centre, rim, view.visibility * height**2, view.visibility * (1 - height) ** 2
    blank = light * (view.detail < _BLANK)
    shares = [view.mean(part, place) for part in (view.shade, light, blank) for place in places]
    chroma = view.highest + brightest_channel(-view.encoded)
    return np.r_[
        np.sqrt([*shares, view.mean(chroma, light * view.visibility)]),
        _part(view, view.shade),
        _part(view, light),
    ]


def _parts(view: MeterView, layout: Layout) -> Floats:
    figure = layout.figure
    behind = cv2.blur(figure, (_RING, _RING)) * (1 - figure) ** 2
    parts = layout.heads, layout.people, layout.subject, behind, layout.sky, 1 - layout.sky, figure * view.shade
    return np.concatenate([_part(view, part**2) for part in parts])


def _part(view: MeterView, part: Plane) -> Floats:
    """Its size, its tones, and how much detail it has away from its outline."""
    weights, size = part * view.visibility, view.mean(part)
    inner = cv2.erode(weights, np.ones((7, 7), np.uint8)) + 1e-3 * weights
    detail = np.log(view.mean(view.detail, inner) / _DETAIL_MARGIN + 1)
    tones = _logits(view.quantiles(view.luma, _PART_SHARES, weights))
    return np.r_[size**0.5, min(size / _LARGE_ENOUGH, 1) * np.r_[tones, detail]]


def _logits(tones: ArrayLike) -> Floats:
    return np.log(np.add(tones, _TONE_MARGIN) / np.subtract(1 + 2 * _TONE_MARGIN, tones))
