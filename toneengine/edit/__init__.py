"""What a document stores: the Edit, with its versions and limits."""

from .edit import Edit

__all__ = ["Edit"]
