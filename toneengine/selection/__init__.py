"""What a region covers: brushes, gradients, ranges, the subject and the sky, and the masks that they make."""

from .area import MAX_SHAPES, Area, Propagation
from .scribbles import LASSOS, Scribble, pin_lasso
from .selector import Corrected, Selector, select
from .shapes import All, LinearGradient, LuminanceRange, Mask, RadialGradient, Shape, Sky, Subject

__all__ = [
    "LASSOS",
    "MAX_SHAPES",
    "All",
    "Area",
    "Corrected",
    "LinearGradient",
    "LuminanceRange",
    "Mask",
    "Propagation",
    "RadialGradient",
    "Scribble",
    "Selector",
    "Shape",
    "Sky",
    "Subject",
    "pin_lasso",
    "select",
]
