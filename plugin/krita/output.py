"""Putting what Apply brought into a document. Only what an earlier Apply made is ever removed."""

import zlib

from krita import Document, Krita, Node

from ..common.client import Result, Stored
from . import photo
from .colour import linear_float
from .layers import Builder, selection_of
from .live import LiveLayer
from .marks import Marks
from .nodes import children, colour_space, id_of, refresh, scratch_document, size_of, walk
from .qt import QtGui


def write(document: Document, result: Result) -> None:
    """Converts the document if the result needs floats, so ask first, or pass a ``flat_copy``."""
    if result.applied["to_float"]:
        document.setColorSpace(*linear_float(document.colorModel(), result.applied.get("profile")))
    LiveLayer(document).remove()
    marks = Marks(document)
    for layer in marks.strokes:
        layer.setVisible(False)
    with scratch_document(colour_space(document)) as scratch:
        builder = Builder(scratch, size_of(document))
        if result.applied["output"] == "masks":
            _add_masks(document, marks, builder, result)
        elif result.applied["output"] == "picture":
            _replace_result(marks, builder.picture(result.layers[0]), result.work)
        else:
            _replace_result(marks, builder.adjustments(result.layers), result.work)
    refresh(document)


def flat_copy(marks: Marks) -> Document:
    """A new document that holds only the photo."""
    document = marks.document
    size, name = size_of(document), f"{document.name() or 'Photo'} (HDR)"
    _, pixels = photo.read(marks)
    copy = Krita.instance().createDocument(*size, name, *colour_space(document), document.xRes())
    copy.setBackgroundColor(QtGui.QColor(0, 0, 0, 0))
    (layer,) = children(copy.rootNode())
    layer.setName("Photo")
    layer.setOpacity(255)
    layer.setPixelData(pixels, 0, 0, *size)
    return copy


def _add_masks(document: Document, marks: Marks, builder: Builder, result: Result) -> None:
    form, (parent, below) = result.applied["masks_as"], marks.top_of_photo()
    if form == "selection":
        document.setSelection(selection_of(result.layers[0].payload, size_of(document)))
    elif form == "channels":
        parent.addChildNode(builder.selection_masks(result.layers).duplicate(), below)
    else:
        parent.addChildNode(builder.masked_copy(result.layers[0], photo.read(marks)[1]).duplicate(), below)


def _replace_result(marks: Marks, built: Node, work: Stored) -> None:
    """The earlier result goes first, so that no step of undo shows both. One that the user has added to is kept."""
    new, earlier, (parent, below) = built.duplicate(), marks.result, marks.top_of_photo()
    marks.mark_result(new, work, _fingerprint(new))
    if earlier is not None:
        new.setOpacity(earlier.opacity())
        if _fingerprint(earlier) == marks.fingerprint():
            earlier.remove()
        else:
            earlier.setVisible(False)
            earlier.setName(f"{earlier.name()} (earlier)")
            below = earlier
    parent.addChildNode(new, below)


def _fingerprint(result: Node) -> str:
    """Changes when a layer or a mask is added to a result, or a finished picture is painted on."""
    ids = "".join(sorted(map(id_of, walk(result)))).encode()
    pixels = result.pixelData(*result.bounds().getRect()).data() if result.type() == "paintlayer" else b""
    return f"{zlib.crc32(pixels, zlib.crc32(ids)):08x}"
