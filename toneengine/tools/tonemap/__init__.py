"""Tone mapping by zones, after section 4 of Lischinski et al. 2006."""

from .mapper import ToneMapper
from .settings import ToneMapping, Zone
from .tool import ToneMappingTool

__all__ = ["ToneMapper", "ToneMapping", "ToneMappingTool", "Zone"]
