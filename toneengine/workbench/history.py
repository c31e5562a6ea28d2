"""Undo and redo. Edits are immutable and share what they have in common, so a step is little more than an Edit."""

from collections.abc import Callable
from typing import NamedTuple

from ..edit import Edit


class UndoStep(NamedTuple):
    edit: Edit
    is_found_again: bool = False  # or else the document's stored findings hold


class History:
    def __init__(self, edit: Edit) -> None:
        self.step = UndoStep(edit)
        self._past: list[UndoStep] = []
        self._future: list[UndoStep] = []
        self._gesture: object = None

    @property
    def edit(self) -> Edit:
        return self.step.edit

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, step: UndoStep, gesture: object) -> None:
        """Changes in a row by one gesture, such as a stroke or one slider's moves, make one step."""
        if step == self.step:
            return
        if gesture != self._gesture:
            self._past.append(self.step)
        self.step, self._future, self._gesture = step, [], gesture

    def amend(self, edit: Edit) -> None:
        """A change that is not the user's doing here, and so is no step."""
        if edit != self.edit:
            self.step = self.step._replace(edit=edit)

    def rewrite(self, change: Callable[[Edit], Edit]) -> None:
        """A change to every step, which undo therefore cannot take back."""
        for steps in (self._past, self._future):
            steps[:] = [step._replace(edit=change(step.edit)) for step in steps]
        self.amend(change(self.edit))

    def keep_findings(self) -> None:
        """The findings in use have become the stored ones, for every step."""
        for steps in (self._past, self._future):
            steps[:] = [UndoStep(step.edit) for step in steps]
        self.step = UndoStep(self.edit)

    def undo(self) -> None:
        self._move(self._past, self._future)

    def redo(self) -> None:
        self._move(self._future, self._past)

    def _move(self, source: list[UndoStep], destination: list[UndoStep]) -> None:
        if source:
            destination.append(self.step)
            self.step, self._gesture = source.pop(), None
