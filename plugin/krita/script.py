"""Applying an Edit with no docker."""

from typing import Any

from krita import Document, Node

from ..common.script import render
from .document import KritaDocument
from .marks import Marks
from .nodes import id_of


def apply(document: Document, edit_json: str | None = None, *, source: Node | None = None, **order: Any) -> Document:
    """Apply an Edit, or else the stored one, in place of the last, and return the document that holds the result.

    That is ``document`` itself, unless the Edit makes an HDR picture and the document is not linear float: then it is
    a new, flattened copy. The keywords are ``output``, ``masks_of`` and ``masks_as``; docs/krita.md lists their values.
    With a ``source``, only that layer or group is edited, and the result is clipped to it.
    If anything goes wrong, the exception's text says what, and the document is as it was.
    """
    if unknown := order.keys() - {"output", "masks_of", "masks_as"}:
        raise TypeError(f"apply() has no keyword {min(unknown)!r}")
    if edit_json is not None and not (isinstance(edit_json, str) and edit_json):
        raise TypeError("edit_json must be an Edit as JSON text")
    wrapped = KritaDocument(document)
    if source is not None:
        layer = wrapped.marks.source_of(source)
        if layer is None or Marks(document, id_of(layer)).source is None:
            raise ValueError("source must be one of the document's own layers or groups")
        wrapped.choose_source(id_of(layer))
    result = render(wrapped, edit_json, **order)
    if result.applied["to_float"]:
        return wrapped.copy_with(result)
    wrapped.write(result)
    return document
