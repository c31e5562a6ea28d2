"""A Krita document, as the controller needs it."""

import krita

from ..common.client import Result, Stored
from ..common.document import Aspect, Document, Origin
from ..common.protocol import Message
from . import output, photo, strokes
from .marks import Marks
from .nodes import colour_space, id_of, is_at_rest, revision, size_of


class KritaDocument(Document):
    def __init__(self, image: krita.Document) -> None:
        self.image = image

    @property
    def marks(self) -> Marks:
        return Marks(self.image)

    @property
    def is_open(self) -> bool:
        return self.image.rootNode() is not None

    @property
    def is_at_rest(self) -> bool:
        return is_at_rest(self.image)

    def fingerprint(self, aspect: Aspect) -> object:
        match aspect:
            case "frame":
                return size_of(self.image), colour_space(self.image)
            case "photo":
                return photo.fingerprint(self.marks)
            case "selection":
                return photo.selection_fingerprint(self.image)
            case "result":
                return self.marks.result_id
            case "scribbles":
                layer = self.marks.scribbles
                return (id_of(layer), layer.position(), revision(layer)) if layer and layer.visible() else None
            case "paths":
                return [(layer.name(), layer.toSvg()) for layer in self.marks.paths if layer.visible()] or None

    def photo(self) -> Message:
        return photo.read(self.marks)

    def shown(self) -> Message | None:
        marks = self.marks
        return None if marks.result is None else photo.read(marks, with_result=True)

    def selection(self) -> bytes:
        return photo.read_selection(self.image)

    def strokes(self, origin: Origin) -> Message:
        return (strokes.read_scribbles if origin == "scribbles" else strokes.read_paths)(self.marks)

    def offer_strokes(self, origin: Origin) -> None:
        (strokes.offer_scribble_layer if origin == "scribbles" else strokes.adopt_vector_layer)(self.marks)

    def applied(self) -> Stored | None:
        return self.marks.applied()

    def draft(self) -> Stored | None:
        return self.marks.draft()

    def keep_draft(self, work: Stored) -> None:
        self.marks.keep_draft(work)

    def disown_result(self) -> None:
        self.marks.disown_result()

    def write(self, result: Result) -> None:
        output.write(self.image, result)

    def write_copy(self, result: Result) -> None:
        krita.Krita.instance().activeWindow().addView(self.copy_with(result))

    def copy_with(self, result: Result) -> krita.Document:
        copy = output.flat_copy(self.marks)
        output.write(copy, result)
        return copy
