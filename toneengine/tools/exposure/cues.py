"""What the meter sees of a photo: where its tones lie, and where its detail lies among them."""

import cv2
import numpy as np

from ...image.arrays import Floats, Plane, brightest_channel
from .view import View

_LUMA_SHARES = 0.002, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.998
_HIGHEST_CHANNEL_SHARES = 0.5, 0.9, 0.98, 0.998
_LOWEST_CHANNEL_SHARES = 0.002, 0.02, 0.1, 0.5
_DETAIL_SHARES = 0.1, 0.5, 0.9
_DETAIL_WINDOWS = 5, 19  # pixels. Detail lies between these sizes, so grain and sharpness do not count
_CLIPPED, _WHITE = 0.97, 0.95  # for the highest channel; for the lowest
_SHADOWS, _HIGHLIGHTS = 0.25, 0.75  # luma
_TONE_MARGIN, _SPREAD_MARGIN = 0.03, 0.02  # keep the logarithms finite, and a few codes from mattering


def exposure_cues(view: View) -> Floats:
    """One row of numbers. Tones are given as log odds, in which a change of exposure is nearly a shift."""
    luma, content, visibility = view.luma, view.content, view.visibility
    highest, lowest = view.highest, -brightest_channel(-view.encoded)
    chroma, clipped, detail = highest - lowest, highest > _CLIPPED, _detail(view)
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
        np.log((tones + _TONE_MARGIN) / (1 - tones + 2 * _TONE_MARGIN)),
        np.log(spreads + _SPREAD_MARGIN),
        np.sqrt(amounts),
        view.mean(chroma / (highest + 2 * _TONE_MARGIN), content),
        1 - content.sum() / visibility.sum(),
    ].astype(np.float32)


def _detail(view: View) -> Plane:
    seen = view.luma * view.visibility
    fine, coarse = (
        cv2.blur(seen, (window, window)) / np.maximum(cv2.blur(view.visibility, (window, window)), 1e-6)
        for window in _DETAIL_WINDOWS
    )
    return np.abs(fine - coarse)
