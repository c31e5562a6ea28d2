"""Colour named by numbers instead of a profile, as AVIF, HEIC and PNG may do (ITU-T H.273, "CICP")."""

from ..image import colour
from ..image.colour import ColourSpace
from .icc import Profile
from .transfer import HLG, LINEAR, PQ, SRGB_CURVE, Curve, Parametric

_PRIMARIES = {
    1: colour.SRGB,
    5: ColourSpace.from_chromaticities((0.64, 0.33), (0.29, 0.60), (0.15, 0.06)),
    6: ColourSpace.from_chromaticities((0.63, 0.34), (0.31, 0.595), (0.155, 0.07)),
    9: colour.REC2020,
    11: ColourSpace.from_chromaticities((0.68, 0.32), (0.265, 0.69), (0.15, 0.06), (0.314, 0.351)),
    12: colour.DISPLAY_P3,
}
# The video cameras' curves (1, 6, 14, 15) are absent on purpose: viewers show such stills with the sRGB curve.
_CURVES: dict[int, Curve] = {4: Parametric(2.2), 5: Parametric(2.8), 8: LINEAR, 13: SRGB_CURVE, 16: PQ, 18: HLG}


def profile_of(primaries: int, curve: int) -> Profile:
    """Whatever is unspecified is taken from sRGB."""
    return Profile(_PRIMARIES.get(primaries, colour.SRGB), (_CURVES.get(curve, SRGB_CURVE),))


def numbers_of(profile: Profile) -> tuple[int, int] | None:
    """The code points of the primaries and the curve, if both have one."""
    primaries = [number for number, space in _PRIMARIES.items() if space == profile.space]
    curves = [number for number, curve in _CURVES.items() if (curve,) == profile.curves]
    return (primaries[0], curves[0]) if primaries and curves else None
