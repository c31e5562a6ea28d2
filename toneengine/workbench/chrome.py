"""The controls around the tabs: toolbar, banners, histogram, menu and the choice of output."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import msgspec

from ..edit import LATEST, Edit
from ..runtime.errors import ToneEngineError
from ..runtime.settings import Settings
from ..selection.strokes import Radius
from .controls import Panel, Progress, setter
from .document import Document
from .imported import detached
from .limits import describe_limit
from .output import MASK_FORMS, OUTPUTS, Order, mask_subjects
from .preferences import SettingsFile
from .preview import Preview
from .requests import MaskForm, Output
from .tabs.loading import make_tabs
from .tabs.tab import Tab

_ZOOM_STEP = 2**0.5
_ZOOMS = 0.25, 0.5, 1, 2, 4, 8
_VIEWS = {
    "before": ("Before", "Show the photo without the edit", "b"),
    "split": ("Split", "Show before and after side by side. Drag the line between them", "y"),
    "mask_view": ("Mask", "Show the mask: white is changed, and black is not", "m"),
    "clipping": ("Clipping", "Mark burnt-out highlights in red, and blocked shadows in blue", "j"),
    "strokes": ("Overlays", "Show pins, handles and strokes while the pointer is on the picture", "h"),
}
_PRESETS = {"Tone Engine presets": (".json",)}
_FIND_AGAIN = "Find the masks and the automatic amounts anew, on the photo as it is now"
_UPDATE = "Use the newer processing, and enable the greyed-out controls. The picture may change a little"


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
        self._is_update_declined = False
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

    def follow_renames(self, before: Edit) -> None:
        """Judged by the Edits, since undo and redo rename regions too."""
        for old, new in zip(before.regions, self.document.edit.regions, strict=False):
            if old.name != new.name and old.but(name=new.name) == new:
                for tab in self.tabs:
                    tab.follow_rename(old.name, new.name)
                if self.order.masks_of == f"region:{old.name}":
                    self._ask(masks_of=f"region:{new.name}")

    def describe(self, panel: Panel) -> dict[str, object]:
        described: dict[str, object] = {}
        panel.open_tab = self._open_tab
        for name, part in (
            ("toolbar", self._toolbar),
            ("banners", self._banners),
            ("header", self._header),
            ("panel", self._body),
            ("footer", self._footer),
            ("menu", self._menu),
        ):
            with panel.apart() as controls:
                part(panel)
            described[name] = controls
        status = self.document.notice or self.preview.tip or self.tab.hint
        return described | self.preview.describe_pointer(self.tab) | {"status": status, "shortcuts": [*panel.shortcuts]}

    def _toolbar(self, panel: Panel) -> None:
        history, preview = self.document.history, self.preview
        with panel.row("steps"):
            for id, step, tip, key, can in (
                ("undo", history.undo, "Undo", "ctrl+z", history.can_undo),
                ("redo", history.redo, "Redo", "ctrl+y", history.can_redo),
            ):
                panel.button(id, id.title(), step, tip=tip, key=key, icon=id, enabled=can)
        self._zoom(panel)
        with panel.row("views"):
            for name, (label, tip, key) in _VIEWS.items():
                panel.toggle(name, label, getattr(preview, name), setter(preview, name), tip=tip, key=key, icon=name)
        panel.shortcuts["ctrl+shift+z"] = history.redo
        panel.shortcuts["["] = lambda: self.tab.scroll(-1, shifted=False)
        panel.shortcuts["]"] = lambda: self.tab.scroll(1, shifted=False)
        if preview.has_pointer:  # elsewhere these keys belong to a list, or to the editor
            panel.shortcuts["delete"] = panel.shortcuts["backspace"] = self.tab.delete

    def _zoom(self, panel: Panel) -> None:
        viewport, zoom_to = self.preview.viewport, self.preview.zoom_to
        with panel.row("zooms"):
            panel.button("fit", "Fit", viewport.fit, tip="Show the whole photo", key="0", icon="fit")
            tip = "Zoom to 100%. The key zooms in at the pointer"
            panel.button("actual", "Actual pixels", lambda: zoom_to(1), tip=tip, key="1", icon="actual")
            tip = "The zoom. Ctrl and the wheel change it; the middle button or Space pans"
            with panel.menu("zoom", f"{viewport.zoom:.0%}", tip=tip):
                levels = {f"{level}": f"{level:.0%}" for level in _ZOOMS if level >= min(viewport.fitting_zoom, 1)}
                panel.choice("zoom.level", "", levels, f"{viewport.zoom:g}", lambda level: zoom_to(float(level)))
        panel.shortcuts["+"] = panel.shortcuts["="] = lambda: zoom_to(viewport.zoom * _ZOOM_STEP)
        panel.shortcuts["-"] = lambda: zoom_to(viewport.zoom / _ZOOM_STEP)

    def _banners(self, panel: Panel) -> None:
        document = self.document
        if document.caution:
            with panel.banner("caution", document.caution):
                if document.can_find_again:
                    panel.button("find_again", "Find again", document.find_again, tip=_FIND_AGAIN)
        if document.edit.version < LATEST and not self._is_update_declined:
            with panel.banner("version", "This edit was made by an earlier release, and keeps its look."):
                panel.button("update", "Update", document.update, tip=_UPDATE)
                decline = partial(setattr, self, "_is_update_declined", True)
                panel.button("update.later", "Not now", decline, tip="Update stays in the menu", icon="close")

    def _header(self, panel: Panel) -> None:
        labels = {tab.id: tab.label for tab in self.tabs}
        panel.choice("tab", "", labels, self.tab.id, self._open_tab, style="tabs")

    def _open_tab(self, id: str) -> None:
        self.tab = next(tab for tab in self.tabs if tab.id == id)

    def _body(self, panel: Panel) -> None:
        if not panel.is_cramped:
            panel.picture("histogram", 44, self.preview.histogram, tip="The histogram of what is in view")
        self.tab.describe(panel)

    def _menu(self, panel: Panel) -> None:
        document = self.document
        with panel.menu("menu", "Menu", tip="Presets, folders, and strokes from the document", icon="menu"):
            tip = "Replace the edit with one from a file"
            panel.file_button("load", "Open preset…", "open-file", self._load, tip=tip, formats=_PRESETS)
            tip = "Save the edit, to use on other photos, in the other editor or from the command line"
            panel.file_button(
                "save", "Save preset…", "save-file", self._save, tip=tip, name="edit.json", formats=_PRESETS
            )
            tip = "Apply this edit to every photo in a folder. The results go into a new folder within it"
            panel.file_button("folder", "Run on a folder…", "open-folder", self._run_on_folder, tip=tip)
            panel.separator("menu.tab")
            self.tab.describe_menu(panel)
            panel.separator("menu.stored")
            if document.can_find_again:
                panel.button("menu.find_again", "Find again", document.find_again, tip=_FIND_AGAIN)
            if document.edit.version < LATEST:
                panel.button("menu.update", "Update", document.update, tip=_UPDATE)

    def _footer(self, panel: Panel) -> None:
        document, order = self.document, self.order
        describe_limit(panel, document)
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
