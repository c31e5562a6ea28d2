"""What all tabs work on: one photo and its Edit."""

from typing import Any, TypeVar

import numpy as np

from ..edit import Edit
from ..image.arrays import Pixels
from ..image.bitmap import Bitmap
from ..image.photo import Photo
from ..renderer import Renderer
from ..selection import Mask
from .history import History

Value = TypeVar("Value")


class Document:
    def __init__(self, photo: Photo, history: History) -> None:
        self.photo = photo
        self.renderer = Renderer(photo)
        self.history = history
        self.is_grey = False  # whether the editor's document can hold no colour
        self.selection: Bitmap | None = None  # the editor's, whether or not the Edit is limited to it
        self._own_limit: Bitmap | None = None  # what the Edit was limited to before the editor had a selection
        self.notice = ""  # for the status line, until the next gesture
        self._gesture = object()
        self._control: str | None = None
        self._begun: tuple[object, Any] = None, None

    @property
    def edit(self) -> Edit:
        return self.history.edit

    @property
    def is_untouched(self) -> bool:
        """Whether the user has yet to begin."""
        return not (self.history.can_undo or self.history.can_redo) and self.edit.but(selection=None) == Edit()

    @property
    def without_selection(self) -> Edit:
        """The Edit as it was limited before the editor had a selection."""
        return self.edit if self.selection is None else self.edit.but(selection=self._own_limit)

    def with_photo(self, photo: Photo) -> "Document":
        """The same work on a retouched photo."""
        document = Document(photo, self.history)
        document.selection, document._own_limit = self.selection, self._own_limit
        return document

    def as_held(self, pixels: Pixels) -> Pixels:
        """A result as the editor's document will have it."""
        return np.dstack([self.photo.space.luminance(pixels)] * 3) if self.is_grey else pixels

    def select(self, selection: Bitmap | None, *, opening: bool = False) -> None:
        """A selection limits the Edit, unless it is a region's shape there.

        Deselecting lifts that limit, and brings back another that it had replaced. One that is there on ``opening``
        stored work that has no limit is only offered: the user may have lifted it.
        """
        if selection == self.selection:
            return
        if self.selection is None:
            self._own_limit = self.edit.selection

        def follow(edit: Edit) -> Edit:
            if selection is None or _is_a_shape(selection, edit):
                return self._deselected(edit)
            return edit.but(selection=selection)

        if not opening or self.is_untouched or self.edit.selection is not None:
            self.history.rewrite(follow)
        self.selection = selection

    def change(self, **fields: object) -> None:
        """Replace some of the Edit's fields."""
        self.replace(self.edit.but(**fields))

    def replace(self, edit: Edit) -> None:
        self.history.record(edit, self._gesture)

    def pin_lassos(self) -> None:
        """Store what the lassos of a written Edit catch, so that no later slider moves it."""
        self.history.amend(self.renderer.pinned(self.edit))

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

    def _deselected(self, edit: Edit) -> Edit:
        if self.selection is None or edit.selection != self.selection:
            return edit
        return edit.but(selection=None if self._own_limit == self.selection else self._own_limit)


def _is_a_shape(selection: Bitmap, edit: Edit) -> bool:
    return any(isinstance(shape, Mask) and shape.bitmap == selection for each in edit.regions for shape in each.shapes)
