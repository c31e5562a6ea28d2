"""Regions: scribbled areas, each with its own sliders (Lischinski et al. 2006, sections 3 and 5)."""

from .effects import Blur, Sharpen, Tones, interior_of
from .region import SLIDERS, TONE_SLIDERS, Region

__all__ = ["SLIDERS", "TONE_SLIDERS", "Blur", "Region", "Sharpen", "Tones", "interior_of"]
