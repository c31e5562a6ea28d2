"""What all tabs work on: one photo and its Edit."""

from functools import cache, cached_property
from typing import Any, TypeVar

import numpy as np

from ..edit import LATEST, Edit
from ..edit.findings import Findings
from ..edit.frame import StoredFrame
from ..edit.versions import check_version
from ..image.arrays import Pixels
from ..image.bitmap import Bitmap
from ..image.photo import Photo
from ..renderer import Renderer
from ..runtime.errors import ToneEngineError
from ..selection import Mask
from .history import History, UndoStep
from .reopening import CHANGED, DRIFTED, UNRECOGNISED, has_drifted, reopen

Value = TypeVar("Value")


class Document:
    """``stored`` is the text of the history's Edit and that of its Findings, if they come from a document."""

    def __init__(self, photo: Photo, history: History, stored: tuple[str, str | None] = ("", None)) -> None:
        self.photo, self.history = photo, history
        self._reopened = reopen(photo, history.edit, *stored)
        self._stored = stored
        if not self._reopened.motion.is_none:
            history.rewrite(cache(lambda edit: edit.following(self._reopened.motion)))
        self.is_grey = False  # whether the editor's document can hold no colour
        self.selection: Bitmap | None = None  # the editor's, whether or not the Edit is limited to it
        self.notice = ""  # for the status line, until the next gesture
        self._gesture = object()
        self._control: str | None = None
        self._begun: tuple[object, Any] = None, None

    @classmethod
    def opened(cls, photo: Photo, edit: str | None, findings: str | None) -> "Document":
        """With stored work, or else with an empty Edit of the latest version."""
        return (
            cls(photo, History(Edit.from_json(edit)), (edit, findings)) if edit else cls(photo, History(Edit(LATEST)))
        )

    @property
    def renderer(self) -> Renderer:
        return self._renewed if self.history.step.is_found_again else self._reopened.renderer

    @property
    def caution(self) -> str:
        """What the user should know of the stored work before applying it."""
        return "" if self.history.step.is_found_again else self._reopened.caution

    @property
    def is_moved(self) -> bool:
        """Whether the photo was cropped, turned or scaled since the Edit was stored, or last opened."""
        return not self._reopened.motion.is_none

    @property
    def can_find_again(self) -> bool:
        return self._stored[1] is not None and not self.history.step.is_found_again

    @property
    def edit(self) -> Edit:
        return self.history.edit

    @property
    def is_untouched(self) -> bool:
        """Whether the user has yet to begin."""
        return not (self.history.can_undo or self.history.can_redo) and self.edit.but(selection=None) == Edit(
            self.edit.version
        )

    def with_photo(self, photo: Photo) -> "Document":
        """The same work on a photo that was retouched or moved."""
        stored = self.stored()
        self.history.keep_findings()
        document = Document(photo, self.history, stored)
        motion = document._reopened.motion
        document.selection = self.selection.moved(motion) if self.selection and document.is_moved else self.selection
        if self.caution == CHANGED and not document.caution:
            document._reopened = document._reopened._replace(caution=CHANGED)
        return document

    def stored(self, edit: Edit | None = None, *, frame_only: bool = False) -> tuple[str, str | None]:
        """The texts for a document to keep: an Edit, this one by default, and its Findings."""
        edit = self.renderer.completed(edit or self.edit)
        text = edit.to_json()
        if self.caution == UNRECOGNISED:
            return text, self._stored[1]  # the Edit still lies in the old frame, which an undo may bring back
        found = {} if frame_only else self.renderer.findings(edit)
        return text, Findings.of(text, self._frame, self.renderer.analysis.scale, found).to_json()

    def check_recognised(self) -> None:
        if self.caution == UNRECOGNISED:
            raise ToneEngineError(f"Nothing was replaced. {UNRECOGNISED}")

    def compare_with(self, shown: Photo) -> None:
        """Work that was stored without Findings has only its layers to say what it looked like."""
        if not self.caution and has_drifted(self.renderer, self.edit, shown):
            self._reopened = self._reopened._replace(caution=DRIFTED)

    def find_again(self) -> None:
        self.history.record(UndoStep(self.edit, is_found_again=True), self._gesture)

    def update(self) -> None:
        """Move to the latest version's arithmetic."""
        self.change(version=LATEST)

    def as_held(self, pixels: Pixels) -> Pixels:
        """A result as the editor's document will have it."""
        return np.dstack([self.photo.space.luminance(pixels)] * 3) if self.is_grey else pixels

    def select(self, selection: Bitmap | None, *, offered: bool = False) -> None:
        """A selection becomes the Edit's limit, unless it is only ``offered``, or is a region's shape there.

        The limit outlasts the selection, once the user has begun.
        """

        def limited(edit: Edit) -> Edit:
            return edit if selection and _is_a_shape(selection, edit) else edit.but(selection=selection)

        if selection != self.selection and not offered and (selection is not None or self.is_untouched):
            self.history.rewrite(limited)
        self.selection = selection

    def change(self, **fields: object) -> None:
        """Replace some of the Edit's fields."""
        self.replace(self.edit.but(**fields))

    def replace(self, edit: Edit) -> None:
        try:
            check_version(edit, edit.version)
        except ToneEngineError:
            raise ToneEngineError("This edit was made by an earlier release. Choose Update to use that.") from None
        self.history.record(self.history.step._replace(edit=edit), self._gesture)

    def complete(self) -> None:
        """Store what the lassos of a written Edit catch, so that no later slider moves it."""
        self.history.amend(self.renderer.completed(self.edit))

    def begin(self, control: str | None = None) -> None:
        """Start a new undo step, unless the named control is being moved further."""
        if control is None or control != self._control:
            self._gesture = object()
        self._control, self.notice = control, ""

    def as_begun(self, value: Value) -> Value:
        """The first value that this gesture gave. A point that pushes others starts from it, and so lets them back."""
        if self._begun[0] is not self._gesture:
            self._begun = self._gesture, value
        return self._begun[1]

    @cached_property
    def _renewed(self) -> Renderer:
        return Renderer(self.photo, scale=self._reopened.renderer.analysis.scale)

    @cached_property
    def _frame(self) -> StoredFrame:
        return StoredFrame.of(self.photo)


def _is_a_shape(selection: Bitmap, edit: Edit) -> bool:
    return any(isinstance(shape, Mask) and shape.bitmap == selection for each in edit.regions for shape in each.shapes)
