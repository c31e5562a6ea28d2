"""Contrast brushes (Dodgson, Grundland and Vohra 2009), with dodge and burn."""

from .brush import TONES, BrushStroke, Brushwork, KeyTone, global_curve
from .relighting import relit
from .tool import ContrastTool

__all__ = ["TONES", "BrushStroke", "Brushwork", "ContrastTool", "KeyTone", "global_curve", "relit"]
