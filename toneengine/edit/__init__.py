"""What a document stores: the Edit, which says what was asked for, and the Findings that analysis made of it."""

from .edit import TOOLS, Edit
from .versions import LATEST

__all__ = ["LATEST", "TOOLS", "Edit"]
