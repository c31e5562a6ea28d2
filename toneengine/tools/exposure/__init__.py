"""Automatic exposure correction, after Yuan and Sun 2012."""

from .corrector import Corrector
from .settings import AutoExposure

__all__ = ["AutoExposure", "Corrector"]
