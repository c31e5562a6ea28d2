"""The curve for a photo that is too dark, too bright or dull all over, which the paper's S-curve cannot correct."""

import math

import numpy as np

from ...image.arrays import Floats

GAMMA = 2.2  # from encoded tones to light, near enough
_PIVOT_LOGIT = math.log2(0.18 / 0.82)  # contrast turns about middle grey
_KEPT_HEADROOM = 0.18  # of a highlight's distance from white survives any lift; above 0.2 tones would reverse


def overall_curve(tones: Floats, stops: float, contrast: float = 0.0) -> Floats:
    """Exposure and contrast as film gives them: a straight line in the logit of light, log(light / (1 - light)).

    Shadows get the full gain, black and white stay where they are, and nothing is clipped. A contrast of 100 doubles
    the line's slope.
    """
    light, slope = tones**GAMMA, 2 ** (contrast / 100)
    lit, unlit = light**slope * 2 ** (stops + (1 - slope) * _PIVOT_LOGIT), (1 - light) ** slope
    exposed = (lit / (lit + unlit)) ** (1 / GAMMA)
    return exposed - _KEPT_HEADROOM * exposed**4 * np.maximum(exposed - tones, 0)
