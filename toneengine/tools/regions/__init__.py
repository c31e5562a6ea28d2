"""Regions: scribbled areas, each with its own sliders (Lischinski et al. 2006, sections 3 and 5)."""

from .effects import Tones
from .region import COLOUR, DETAIL, LIGHT, SLIDERS, TONE_SLIDERS, Region, Regions
from .tool import RegionsTool

__all__ = ["COLOUR", "DETAIL", "LIGHT", "SLIDERS", "TONE_SLIDERS", "Region", "Regions", "RegionsTool", "Tones"]
