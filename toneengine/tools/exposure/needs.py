"""How much a photo needs of each correction. The paper's energy always finds some move worth making."""

import numpy as np

from ...image.arrays import Plane, ramp
from ...perception.faces import Face
from .evaluation import Evaluation
from .regions import ZONES
from .view import View

_DARK, _BRIGHT, _PALE = 2.5 / ZONES, 7 / ZONES, 8 / ZONES  # to mid zone II; from zone VII; from zone VIII
# Each pair, chosen by eye: where a description starts to fit, and where it fits in full.
# Areas are shares of the photo, and hidden detail is a share of its edges.
_DARK_AREA = 0.25, 0.5
_BRIGHT_AREA = 0.08, 0.23
_PALE_AREA = 0.25, 0.5
_LITTLE_TO_BURN = 0.45, 0.2  # the pale area
_LITTLE_TO_BLOCK = 0.3, 0.1  # the dark area, towards the middle
_HIDDEN_IN_SHADOWS = 0.15, 0.35
_HIDDEN_IN_HIGHLIGHTS = 0.3, 0.6
_LITTLE_RE_EXPOSED = 3, 0  # stops either way. The more the meter did, the more the shadows are as it wants them
_LITTLE_DARKENED = -2, 0  # stops. What is still pale after more is burnt out, and would only turn grey
_UNLIT_FACE = 0.5, 0.33  # even dark skin has a brighter sheen when the light falls on it
_FACE_SHEEN = 90  # percentile
_CLEAN = 8 / 255, 2 / 255  # the standard deviation of noise, after the overall correction


def overall_need(view: View, stops: float) -> float:
    """From 0 to 1. In a back-lit scene one exposure cannot suit both parts, so that is left to the S-curve."""
    if stops > 0:
        return _degree(_LITTLE_TO_BURN, view.mean(view.luma > _PALE))
    return _degree(_LITTLE_TO_BLOCK, view.mean(view.highest < _DARK, view.centre))


def shadow_need(evaluation: Evaluation, stops: float, noise: float) -> float:
    """From 0 to 1: against a bright background, the photo's middle or a face lies in shadows worth opening."""
    view = evaluation.view
    surround = view.visibility - view.centre  # a bright subject on a dark ground is not back-lit
    worthwhile = _degree(_BRIGHT_AREA, view.mean(view.luma > _BRIGHT, surround)) * _degree(_CLEAN, noise)
    if not worthwhile:
        return 0.0
    need = _degree(_DARK_AREA, view.mean((view.highest < _DARK) * view.content, view.centre))
    need *= _degree(_HIDDEN_IN_SHADOWS, evaluation.detail.shadows.sum())
    need *= _degree(_LITTLE_RE_EXPOSED, abs(stops))
    if evaluation.faces:  # they matter most: well-lit ones halve the need, and a dark one makes it
        sheen = min(float(np.percentile(_middle(face, view), _FACE_SHEEN)) for face in evaluation.faces)
        need = max(need / 2, _degree(_UNLIT_FACE, sheen))
    return worthwhile * need


def highlight_need(evaluation: Evaluation, stops: float) -> float:
    """From 0 to 1: much of the photo is pale, and much of its detail shows only when it is darkened."""
    view = evaluation.view
    pale = _degree(_PALE_AREA, view.mean(view.luma > _PALE)) * _degree(_LITTLE_DARKENED, stops)
    return pale and pale * _degree(_HIDDEN_IN_HIGHLIGHTS, evaluation.detail.highlights.sum())


def _degree(limits: tuple[float, float], value: float | np.floating) -> float:
    return float(ramp(np.asarray(value, float), *limits))


def _middle(face: Face, view: View) -> Plane:
    """The highest channel in the box without its rim, where the background shows."""
    box = view.highest[face.slices(*view.luma.shape)]
    rim = min(box.shape) // 5
    return box[rim : box.shape[0] - rim, rim : box.shape[1] - rim]
