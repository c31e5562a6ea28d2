"""Automatic exposure correction, after Yuan and Sun 2012."""

from .corrector import Corrector
from .settings import AutoExposure
from .tool import ExposureTool

__all__ = ["AutoExposure", "Corrector", "ExposureTool"]
