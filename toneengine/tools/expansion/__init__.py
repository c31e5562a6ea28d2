"""Selective reverse tone mapping: from an ordinary photo to HDR (Masia et al. 2010)."""

from .expanding import Expanding
from .glare import largeness
from .settings import LINEAR, Expansion, ZoneLevel
from .tool import ExpansionTool
from .zones import FREE_ZONES, REFERENCE_WHITE, ZONE_LIMITS, ZONE_NAMES, ZoneCurve, at_peak, zone_of

__all__ = [
    "FREE_ZONES",
    "LINEAR",
    "REFERENCE_WHITE",
    "ZONE_LIMITS",
    "ZONE_NAMES",
    "Expanding",
    "Expansion",
    "ExpansionTool",
    "ZoneCurve",
    "ZoneLevel",
    "at_peak",
    "largeness",
    "zone_of",
]
