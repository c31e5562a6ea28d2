"""Contrast brushes (Dodgson, Grundland and Vohra 2009), with dodge and burn."""

from .brush import TONES, BrushStroke, Brushwork, KeyTone, global_curve
from .painter import Painter
from .relighting import relit

__all__ = ["TONES", "BrushStroke", "Brushwork", "KeyTone", "Painter", "global_curve", "relit"]
