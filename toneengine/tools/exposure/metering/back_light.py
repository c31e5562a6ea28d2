"""How far to open the shadows of a back-lit photo, and to hold its sky.

As in Yuan and Sun's section 4.2, each region asks for the zone that would show it, with a say that grows with its size,
its importance and the detail that it hides, and none may lose its contrast with the light behind it.
"""

from typing import NamedTuple

import cv2
import numpy as np

from ....image.arrays import Floats, Plane, ramp
from ....image.colour import decode_srgb
from ....image.grading import shadows_stops
from ..settings import LEAST_STOPS, Amounts
from ..view import MeterView
from .layout import Layout

_KEPT_CONTRAST = 1.0  # stops by which a lifted region stays below the light
_LIGHT = 0.92  # the quantile that stands for the light
# Each pair, chosen by eye: where a description starts to fit, and where it fits in full.
_DETAIL = 0.45 / 255, 0.8 / 255  # from a silhouette's to enough
_UNLIT, _LIT = (0.45, 0.33), (0.55, 0.7)  # the tone that people's brightest twentieth reaches
_BROAD_LIGHT, _SHADED_MIDDLE = (0.1, 0.25), (0.25, 0.35)  # shares of the photo; of its middle
_NOTICEABLE = 0.005, 0.03  # a region's share of the photo
_LEAST_SHADOWS = 40  # percent: less is not worth calling a lift
_HIGHLIGHTS, _BLACKS, _VIBRANCE = -30.0, -50.0, 10.0  # percent
_VEILED = -7.8, -5.5  # log2 of the darkest tones once they are lifted: from black to the grey that flare would leave
_SAME_TONE, _PLAIN_BORDER = 0.04, (0.7, 0.9)  # luma; the share of the photo's border that has one tone
_DARKEST_FIGURE = 0.14  # the luminance below which darkening does not take a figure's lighter parts
_PALE, _BURNT = (0.6, 0.8), (0.93, 0.99)  # luma. What is burnt out has nothing to bring back, and would only turn grey


class _Region(NamedTuple):
    mask: Plane
    quantile: float  # of its tones, that stands for it
    target: float  # luminance; 0 for one that is to stay where it is
    most: float  # stops of lift. More shows a JPEG's blocks, and no longer looks back-lit
    importance: float


def back_light_share(view: MeterView, layout: Layout, guess: float) -> float:
    """From 0 to 1. People overrule the meter's ``guess``, by their brightest tones: even dark skin has a sheen where
    light falls on it. A silhouette has nothing to bring out."""
    people, heads = (_interior(view, mask) for mask in (layout.people, layout.heads))
    sheen, of_heads = (view.quantiles(view.highest, 0.95, weights) for weights in (people, heads))
    presence = _degree(people.mean(), _NOTICEABLE)
    against_light = _degree(view.mean(view.luma > _PALE[0]), _BROAD_LIGHT) * (1 - _on_backdrop(view))
    unlit = presence * against_light * _degree(np.maximum(sheen, of_heads), _UNLIT)
    hidden = max(_detail(view, each.mask * view.shade) for each in _regions(view, layout) if each.target)
    return max(guess, unlit) * (1 - presence * _degree(sheen, _LIT)) * hidden


def balancing_amounts(view: MeterView, layout: Layout) -> Amounts:
    """The Shadows at which the regions come nearest to their zones, by least squares, and what goes with that."""
    regions = _regions(view, layout)
    light = _luminance(view, view.visibility, _LIGHT)
    levels = np.array([_luminance(view, each.mask * view.visibility, each.quantile) for each in regions])
    targets = np.minimum([each.target for each in regions], light / 2**_KEPT_CONTRAST)
    wanted = np.minimum(np.log2(np.maximum(targets / levels, 1)), [each.most for each in regions])
    weights, gains = np.array([_say(view, each) for each in regions]), shadows_stops(levels, 1)
    shadows = float(np.clip((weights * gains) @ wanted / max(weights @ gains**2, 1e-12), _LEAST_SHADOWS, 100))

    pale = ramp(view.luma, *_PALE) * view.visibility
    recoverable = view.mean(1 - ramp(view.luma, *_BURNT), pale) * min(view.mean(pale) / 0.1, 1)
    black = np.asarray(_luminance(view, view.visibility, 0.01))
    veil = _degree(np.log2(black) + shadows_stops(black, shadows), _VEILED)
    return Amounts(shadows=shadows, highlights=_HIGHLIGHTS * recoverable, blacks=_BLACKS * veil, vibrance=_VIBRANCE)


def room_to_darken(view: MeterView, layout: Layout) -> float:
    """In stops. Paper and backdrops are not turned grey, nor a subject sunk into shadow for what lies behind it."""
    figure = _interior(view, layout.figure)
    level = min(_luminance(view, figure, 0.8), 0.999)
    room = np.log2(level / (1 - level) * (1 - _DARKEST_FIGURE) / _DARKEST_FIGURE)
    room = max(float(room), 0) - LEAST_STOPS * (1 - _degree(figure.mean(), _NOTICEABLE))
    return room * (1 - _on_backdrop(view)) * (1 - _degree(view.mean(view.shade, view.centre), _SHADED_MIDDLE))


def _on_backdrop(view: MeterView) -> float:
    border = np.r_[view.luma[0], view.luma[-1], view.luma[:, 0], view.luma[:, -1]]
    return _degree(np.mean(np.abs(border - np.median(border)) < _SAME_TONE), _PLAIN_BORDER)


def _regions(view: MeterView, layout: Layout) -> tuple[_Region, ...]:
    figure = layout.figure
    return (
        _Region(layout.heads, 0.7, 0.2, 2.7, 4),  # the face, and not the hair
        _Region(figure, 0.5, 0.14, 2.2, 2),
        _Region((1 - figure) * (1 - layout.sky) * view.shade, 0.5, 0.09, 2.1, 1),
        _Region((1 - figure) * np.maximum(1 - view.shade, layout.sky), 0.5, 0, 0, 1),
    )


def _luminance(view: MeterView, weights: Plane, quantile: float) -> float:
    return max(float(decode_srgb(view.quantiles(view.luma, quantile, weights))), 1e-4)


def _say(view: MeterView, region: _Region) -> float:
    return region.importance * view.mean(region.mask) ** 0.5 * (_detail(view, region.mask) if region.target else 1)


def _detail(view: MeterView, mask: Plane) -> float:
    """From 0 to 1: whether there is something to see inside the outline."""
    interior = _interior(view, mask)
    return _degree(view.quantiles(view.detail, 0.7, interior), _DETAIL) * min(
        float(interior.mean()) / _NOTICEABLE[0], 1
    )


def _interior(view: MeterView, mask: Plane) -> Plane:
    return cv2.erode(mask**2, np.ones((7, 7), np.uint8)) * view.visibility


def _degree(value: Floats | np.floating | float, limits: tuple[float, float]) -> float:
    return float(ramp(np.asarray(value), *limits))
