"""Which of a document's layers are Tone Engine's, and the Edits that go with them.

Krita stores notes only on the document, and undo leaves them alone. So each result's Edit is filed under the id of its
group: whichever group undo, redo or a deletion leaves in the document, the Edit that made it is found.
"""

from krita import Document, Node

from ..common.client import Stored
from .nodes import children, id_of, walk

RESULT_NAME = "Tone Engine"
SCRIBBLES_NAME = "Tone Engine scribbles"
LIVE_NAME = "Tone Engine live view"

_RESULT = "toneengine/result/"  # and a group's id: its Edit, described by its fingerprint
_STROKES = "toneengine/strokes/"  # and the id of a scribble layer or a vector layer
_DRAFT = "toneengine/draft"  # the Edit since the last Apply, described by the id of the group that it started from
_FINDINGS = "toneengine/findings/"  # and a group's id, or "draft": what goes with that Edit
_DISOWNED = "toneengine/disowned/"  # and the id of a group whose Edit cannot be read, and that counts as photo
_NO_RESULT = "none"
_SPARE_RESULTS = 8  # Edits kept for groups that are gone, but that undo may bring back


class Marks:
    """Tone Engine's layers as they are at one moment. Each list runs from the bottom up."""

    def __init__(self, document: Document) -> None:
        self.document = document
        notes = set(document.annotationTypes())
        layers = list(walk(document.rootNode()))
        self.results = [layer for layer in layers if _RESULT + id_of(layer) in notes]
        self.results = [layer for layer in self.results if _DISOWNED + id_of(layer) not in notes]
        self.live = [layer for layer in layers if LIVE_NAME in layer.name()]
        self.strokes = [layer for layer in layers if _STROKES + id_of(layer) in notes or SCRIBBLES_NAME in layer.name()]

    @property
    def result(self) -> Node | None:
        """The group that the next Apply replaces."""
        return ([group for group in self.results if group.visible()] or self.results or [None])[-1]

    @property
    def result_id(self) -> str:
        return _NO_RESULT if self.result is None else id_of(self.result)

    @property
    def scribbles(self) -> Node | None:
        return next((layer for layer in reversed(self.strokes) if layer.type() == "paintlayer"), None)

    @property
    def paths(self) -> list[Node]:
        return [layer for layer in self.strokes if layer.type() == "vectorlayer"]

    def outside_photo(self) -> set[str]:
        """The ids of Tone Engine's layers, and of whatever the user has put above the result."""
        layers, node = [*self.results, *self.live, *self.strokes], self.result
        while node is not None and (parent := node.parentNode()) is not None:
            layers += children(parent)[node.index() + 1 :]
            node = parent
        return set(map(id_of, layers))

    def top_of_photo(self) -> tuple[Node, Node | None]:
        """The parent and the lower neighbour of a layer that is to lie straight on the photo."""
        outside, result = self.outside_photo(), self.result
        parent = self.document.rootNode() if result is None else result.parentNode()
        photo = [each for each in children(parent) if id_of(each) not in outside and each.type().endswith("layer")]
        return parent, photo[-1] if photo else None

    def applied(self) -> Stored | None:
        return self._stored(_RESULT + self.result_id)

    def draft(self) -> Stored | None:
        return self._stored(_DRAFT) if self._description(_DRAFT) == self.result_id else None

    def fingerprint(self) -> str | None:
        """As it was given to ``mark_result``."""
        return self._description(_RESULT + self.result_id)

    def keep_draft(self, work: Stored) -> None:
        if work != (self.draft() or self.applied()):
            self._store(_DRAFT, self.result_id, work)

    def mark_result(self, group: Node, work: Stored, fingerprint: str) -> None:
        present = {_RESULT + id_of(each) for each in self.results}
        gone = [note for note in self.document.annotationTypes() if note.startswith(_RESULT) and note not in present]
        for note in gone[:-_SPARE_RESULTS]:
            self._remove(note)
        self._store(_RESULT + id_of(group), fingerprint, work)

    def disown_result(self) -> None:
        self.document.setAnnotation(_DISOWNED + self.result_id, "Part of the photo", b"disowned")

    def mark_strokes(self, layer: Node) -> None:
        self.document.setAnnotation(_STROKES + id_of(layer), "Not part of the photo", b"strokes")

    def _stored(self, note: str) -> Stored | None:
        edit = self._read(note)
        return None if edit is None else Stored(edit, self._read(_findings_of(note)))

    def _store(self, note: str, description: str, work: Stored) -> None:
        self.document.setAnnotation(note, description, work.edit.encode())
        self.document.setAnnotation(_findings_of(note), "Findings", (work.findings or "").encode())

    def _remove(self, note: str) -> None:
        for each in {note, _findings_of(note)} & set(self.document.annotationTypes()):
            self.document.removeAnnotation(each)

    def _description(self, note: str) -> str | None:
        """Asked about a note that is not there, Krita crashes."""
        return self.document.annotationDescription(note) if note in self.document.annotationTypes() else None

    def _read(self, note: str) -> str | None:
        return bytes(self.document.annotation(note)).decode(errors="replace") or None


def _findings_of(note: str) -> str:
    return _FINDINGS + note.rpartition("/")[2]
