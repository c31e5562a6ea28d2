"""The controls around the tabs: toolbar, histogram, presets and the choice of output."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import msgspec

from ..edit import LATEST, Edit
from ..runtime.errors import ToneEngineError
from ..runtime.settings import Settings
from ..selection.strokes import Radius
from .controls import Panel, Progress, setter
from .document import Document
from .imported import Drawing, Origin, detached
from .output import MASK_FORMS, OUTPUTS, Order, mask_subjects
from .preferences import SettingsFile
from .preview import Preview
from .requests import MaskForm, Output
from .tabs.loading import make_tabs
from .tabs.tab import Tab

_ZOOM_STEP = 2**0.5


class _Habits(Settings, frozen=True):
    version: Literal[1] = 1
    output: Output = Order.output
    masks_as: MaskForm = Order.masks_as
    radii: dict[str, Radius] = msgspec.field(default_factory=dict)  # by tab


def _habits() -> SettingsFile[_Habits]:
    return SettingsFile("habits.json", _Habits)


class Chrome:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.preview = Preview(document)
        self.auto, others = make_tabs(document)
        self.tabs = [self.auto, *others]
        self.tab: Tab = next(tab for tab in self.tabs if tab.is_needed_first)
        self.order = Order()
        self._last_read: dict[Origin, list[Drawing]] = {}
        with suppress(ToneEngineError):  # a habit is not worth a message
            self._resume(_habits().read())

    def remember(self) -> None:
        """Keep the output and the brush sizes for the next photo."""
        radii = {tab.id: tab.brush_radius for tab in self.tabs if tab.brush_radius}
        with suppress(ToneEngineError):
            _habits().update(output=self.order.output, masks_as=self.order.masks_as, radii=radii)

    def show(self, document: Document) -> None:
        """Carry on with a retouched photo."""
        self.document = self.preview.document = document
        self.preview.viewport.photo = document.photo
        for tab in self.tabs:
            tab.carry_on(document)

    def take_drawings(self, origin: Origin, drawings: list[Drawing]) -> None:
        """A path or colour stays with the tool that first took it; a new one goes to the tool in hand, if it can.

        One that was deleted here comes back only if it is drawn on, or if the same drawings are asked for again.
        """
        self.document.begin()
        if not drawings:
            self.document.notice = "The document has no paths." if origin == "path" else "Paint in the scribble layer."
        last, self._last_read[origin] = self._last_read.get(origin, []), drawings
        passed_over = [] if drawings == last else last
        for tab in self.tabs:
            drawings = tab.refresh(origin, drawings)
        drawings = [drawing for drawing in drawings if drawing not in passed_over]
        for tab in (self.tab, *self.tabs):
            if drawings:
                drawings = tab.adopt(drawings)

    def follow_renames(self, before: Edit) -> None:
        """Judged by the Edits, since undo and redo rename regions too."""
        for old, new in zip(before.regions, self.document.edit.regions, strict=False):
            if old.name != new.name and old.but(name=new.name) == new:
                for tab in self.tabs:
                    tab.follow_rename(old.name, new.name)
                if self.order.masks_of == f"region:{old.name}":
                    self._ask(masks_of=f"region:{new.name}")

    def describe(self, panel: Panel) -> dict[str, object]:
        with panel.apart() as toolbar:
            self._toolbar(panel)
        with panel.apart() as header:
            self._header(panel)
        with panel.apart() as body:
            self._body(panel)
        with panel.apart() as footer:
            self._footer(panel)
        viewport = self.preview.viewport
        return {
            "toolbar": toolbar,
            "header": header,
            "panel": body,
            "footer": footer,
            "status": self.document.notice or self.tab.hint,
            "brush": self.tab.brush_radius * max(viewport.photo.width, viewport.photo.height) * viewport.zoom,
            "shortcuts": list(panel.shortcuts),
        }

    def _toolbar(self, panel: Panel) -> None:
        history, preview, viewport = self.document.history, self.preview, self.preview.viewport
        with panel.row("steps"):
            panel.button("undo", "Undo", history.undo, tip="Take back a change", key="ctrl+z", enabled=history.can_undo)
            panel.button("redo", "Redo", history.redo, tip="Make it again", key="ctrl+y", enabled=history.can_redo)
            panel.button("fit", "Fit", viewport.fit, tip="Show the whole photo", key="0")
            tip = "Show actual pixels. Ctrl and the wheel zoom; the middle button pans"
            panel.button("actual", "100%", lambda: viewport.zoom_to(1), tip=tip, key="1")
        with panel.row("views"):
            for name, label, tip, key in (
                ("before", "Before", "Show the photo without the edit", "b"),
                ("mask_view", "Mask", "Show where the tool acts", "m"),
                ("strokes", "Strokes", "Show or hide the strokes", "h"),
            ):
                panel.toggle(name, label, getattr(preview, name), setter(preview, name), tip=tip, key=key)
        panel.shortcuts["ctrl+shift+z"] = history.redo
        panel.shortcuts["+"] = panel.shortcuts["="] = lambda: viewport.zoom_to(viewport.zoom * _ZOOM_STEP)
        panel.shortcuts["-"] = lambda: viewport.zoom_to(viewport.zoom / _ZOOM_STEP)
        panel.shortcuts["["] = lambda: self.tab.scroll(-1, shifted=False)
        panel.shortcuts["]"] = lambda: self.tab.scroll(1, shifted=False)

    def _header(self, panel: Panel) -> None:
        tabs = {tab.id: tab for tab in self.tabs}
        labels = {tab.id: tab.label for tab in self.tabs}
        panel.choice("tab", "", labels, self.tab.id, lambda id: setattr(self, "tab", tabs[id]), style="tabs")
        self._stored_work(panel)

    def _stored_work(self, panel: Panel) -> None:
        document = self.document
        if document.caution:
            panel.text("caution", document.caution)
        if document.caution and document.can_find_again:
            tip = "Find the masks and the automatic amounts anew, on the photo as it is now"
            panel.button("find_again", "Find again", document.find_again, tip=tip)
        if document.edit.version < LATEST:
            tip = "This edit looks as it did in an earlier release. Update it for the newer tones, sliders and shapes"
            panel.button("update", "Update", document.update, tip=tip)

    def _body(self, panel: Panel) -> None:
        panel.picture("histogram", 52, self.preview.histogram, tip="The tones in view, from black to white")
        self.tab.describe(panel)
        with panel.row("presets"):
            tip = "Replace the edit with one from a file"
            panel.file_button("load", "Open preset…", "open-file", self._load, tip=tip)
            tip = "Save the edit, to use on other photos, in the other editor or from the command line"
            panel.file_button("save", "Save preset…", "save-file", self._save, tip=tip, name="edit.json")
        tip = "Make this edit on every photo in a folder. The results go into a new folder within it"
        panel.file_button("folder", "Run on a folder…", "open-folder", self._run_on_folder, tip=tip)

    def _footer(self, panel: Panel) -> None:
        document, order = self.document, self.order
        if selection := document.edit.selection or document.selection:
            panel.toggle(
                "limit",
                "Only inside the selection",
                document.edit.selection is not None,
                lambda on: document.change(selection=selection if on else None),
                tip="Leave everything outside the selection as it is",
            )
        tip = "What Apply adds to the document. The photo's own layer is never touched"
        panel.choice("output", "Output", OUTPUTS, order.output, lambda value: self._ask(output=value), tip=tip)
        if order.output == "masks":
            subjects = mask_subjects(document.edit)
            if order.masks_of not in subjects:
                self._ask(masks_of=Order.masks_of)
            panel.choice("masks_of", "Of", subjects, self.order.masks_of, lambda value: self._ask(masks_of=value))
            panel.choice("masks_as", "As", MASK_FORMS, order.masks_as, lambda value: self._ask(masks_as=value))

    def _resume(self, habits: _Habits) -> None:
        self._ask(output=habits.output, masks_as=habits.masks_as)
        for tab in self.tabs:
            if tab.id in habits.radii:
                tab.resize_brush(habits.radii[tab.id])

    def _ask(self, **changes: Any) -> None:
        self.order = replace(self.order, **changes)

    def _load(self, path: Path) -> None:
        edit = self.document.edit
        self.document.replace(detached(Edit.load(path), edit).but(selection=edit.selection))

    def _run_on_folder(self, folder: Path) -> Progress:
        from .folder import edit_folder  # the first preview should not wait for its libraries

        return edit_folder(self.document, folder)

    def _save(self, path: Path) -> None:
        self.document.edit.but(selection=None).save(path)  # a selection belongs to one photo
        self.document.notice = f"Saved {path}"
