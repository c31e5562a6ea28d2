"""The zip files, in Krita's own importer and in each editor's toolkit. from_zip.py goes the whole way, slowly."""

import shutil

import pytest

from tests.install.miniature import Miniature

# Both press Set Up, which fails for want of a library; copy the log; bring the library back; and try again.
_STEPS = """
import os, sys
from {package}.common.bundle import bundle_to_set_up
from {package}.common.set_up import SetUp
from {package}.{editor}.ui.set_up import SetUpDialog

def use(label, press, clipboard):
    # Each turn of the toolkit's loop takes one step of this.
    def when(wanted):
        while label() != wanted:
            assert label() in ("", wanted), set_up.log
            yield True

    os.rename("../wheels", "../hidden")
    press(dialog.action)
    yield True
    yield from when("Try Again")
    press(dialog.copy)
    yield True
    print("Copied:", clipboard())
    os.rename("../hidden", "../wheels")
    press(dialog.action)
    yield True
    yield from when("Continue")
    press(dialog.action)
    while True:
        yield True

set_up = SetUp(bundle_to_set_up())
sys.excepthook = lambda *failure: (print(failure, flush=True), os._exit(1))
"""
_TOOLKITS = {
    "gimp": """
from gi.repository import Gdk, GLib, Gtk
dialog = SetUpDialog(set_up)
clipboard = Gtk.Clipboard.get(Gdk.SELECTION_CLIPBOARD).wait_for_text
GLib.timeout_add(100, use(dialog.action.get_label, Gtk.Button.clicked, clipboard).__next__)
sys.exit(not dialog.see_through() or bundle_to_set_up())
""",
    "krita": """
from toneengine_krita.krita.qt import QtCore, QtWidgets
application = QtWidgets.QApplication([])
dialog = SetUpDialog(None, set_up)
steps = use(dialog.action.text, QtWidgets.QPushButton.click, application.clipboard().text)
QtCore.QTimer(dialog, interval=100, timeout=lambda: next(steps)).start()
sys.exit(not dialog.exec() or bundle_to_set_up())
""",
}


@pytest.mark.parametrize("editor", _TOOLKITS)
def test_the_dialog_leads_through_a_failure_to_a_ready_engine(editors, screen, tmp_path, editor):
    miniature, folder = Miniature(tmp_path), tmp_path / "resources"
    archive = miniature.zips()[editor]
    folder.mkdir()
    if editor == "gimp":
        shutil.unpack_archive(archive, folder)
    else:
        importer = "/usr/share/krita/pykrita/plugin_importer/plugin_importer.py"
        assert "Imported plugin: Tone Engine" in editors.run("python3", importer, archive, folder).output
        assert (folder / "actions/toneengine_krita.action").is_file()
        (folder / "pykrita/toneengine_krita/__init__.py").write_text("")  # which would need Krita itself
    code = _STEPS.format(package=f"toneengine_{editor}", editor=editor) + _TOOLKITS[editor]
    variables = miniature.settings | screen.env | {"PYTHONPATH": f"{folder}/tone-engine:{folder}/pykrita"}
    output = editors.run("env", "-C", folder, "python3", "-c", code, env=variables).output
    assert "No solution found" in output.partition("Copied:")[2]
    assert miniature.libraries() == ["library-1", "toneengine-1"]
