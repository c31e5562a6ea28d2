"""What Apply hands to the editor."""

from .outputs import MASK_FORMS, OUTPUTS, Order, deliver, mask_subjects, needs_float

__all__ = ["MASK_FORMS", "OUTPUTS", "Order", "deliver", "mask_subjects", "needs_float"]
