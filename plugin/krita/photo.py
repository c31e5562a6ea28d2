"""Reading the photo: what the document shows without Tone Engine's own layers."""

from collections.abc import Iterator

from krita import Document, Node

from ..common.document import DocumentError
from ..common.protocol import Message
from .colour import pixel_format
from .marks import Marks
from .nodes import children, id_of, refresh, revision, size_of, walk
from .qt import QtGui

_MOST_BYTES = 2**31 - 64  # Krita 5 hands pixels over in one array, with a signed 32-bit length


def read(marks: Marks, *, with_result: bool = False) -> Message:
    """The keys and the bytes of an ``open`` request."""
    document = marks.document
    width, height = size_of(document)
    header = {"width": width, "height": height, "format": pixel_format(document)}
    if width * height * len(document.pixelData(0, 0, 1, 1)) > _MOST_BYTES:
        raise DocumentError(f"At {width} x {height}, this document is over the 2 GB that Krita can hand to a plug-in.")
    outside = marks.outside_photo()
    whole = {id_of(each) for each in (*marks.path_to_source(), marks.source, with_result and marks.result) if each}
    document.waitForDone()
    copy = document.clone()  # shares the pixels, so it costs little; the user's layers are not so much as hidden
    try:
        for original, layer in zip(walk(document.rootNode()), walk(copy.rootNode()), strict=False):
            if id_of(original) in whole:
                layer.setVisible(True)
                layer.setOpacity(255)
            elif id_of(original) in outside:
                layer.setVisible(False)
        if marks.source is not None:
            copy.setBackgroundColor(QtGui.QColor(0, 0, 0, 0))
        refresh(copy)
        return Message(header, copy.pixelData(0, 0, width, height).data())
    finally:
        copy.setModified(False)
        copy.close()


def read_selection(document: Document) -> bytes:
    selection = document.selection()
    if selection is None or not selection.width():
        return b""
    return selection.pixelData(0, 0, *size_of(document)).data()


def fingerprint(marks: Marks) -> object:
    document = marks.document
    frame = set(map(id_of, marks.path_to_source())) - {marks.source and id_of(marks.source)}
    shown = _shown(document.rootNode(), marks.outside_photo())
    layers = [_layer_fingerprint(layer) for layer in shown if id_of(layer) not in frame]
    return document.backgroundColor().rgba(), layers


def selection_fingerprint(document: Document) -> object:
    selection = document.selection()
    if selection is None:
        return None
    masks = [revision(node) for node in children(document.rootNode()) if node.type() == "selectionmask"]
    return selection.x(), selection.y(), selection.width(), selection.height(), masks


def _shown(parent: Node, outside: set[str]) -> Iterator[Node]:
    for node in children(parent):
        if node.visible() and node.type() != "selectionmask" and id_of(node) not in outside:
            yield node
            yield from _shown(node, outside)


def _layer_fingerprint(layer: Node) -> object:
    content = layer.passThroughMode() if layer.type() == "grouplayer" else revision(layer)
    return id_of(layer), layer.opacity(), layer.blendingMode(), layer.inheritAlpha(), layer.position(), content
