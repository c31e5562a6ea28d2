"""The file that ``--layers`` writes opens in both editors, with its layers, and looks like the result."""

import json
from dataclasses import replace

import numpy as np
import pytest

from tests import scenes
from toneengine import files
from toneengine.files.openraster import write_layers
from toneengine.image.colour import DISPLAY_P3

LAYERS = [["Mask: Été", False], ["Result", True], ["Original", True]]

IN_GIMP = """
import json
from gi.repository import Gio
image = Gimp.file_load(Gimp.RunMode.NONINTERACTIVE, Gio.File.new_for_path({folder!r} + "/a.ora"))
json.dump([[layer.get_name(), layer.get_visible()] for layer in image.get_layers()], open({folder!r} + "/layers", "w"))
Gimp.file_save(Gimp.RunMode.NONINTERACTIVE, image, Gio.File.new_for_path({folder!r} + "/seen.png"))
"""

IN_KRITA = """
import json
from krita import InfoObject, Krita

def __main__(*_):
    Krita.instance().setBatchmode(True)
    document = Krita.instance().openDocument({folder!r} + "/a.ora")
    document.setBatchmode(True)
    document.waitForDone()
    with open({folder!r} + "/layers", "w") as file:
        json.dump([[node.name(), node.visible()] for node in reversed(document.topLevelNodes())], file)
    options = InfoObject()
    options.setProperty("saveSRGBProfile", True)
    options.setProperty("forceSRGB", False)
    document.exportImage({folder!r} + "/seen.png", options)
    document.close()
"""


def open_in_gimp(editors, folder):
    code = IN_GIMP.format(folder=str(folder))
    editors.run("gimp-console-3.0", "-i", "-d", "-f", "--batch-interpreter=python-fu-eval", "-b", code, "--quit")


def open_in_krita(editors, folder):
    (folder / "job.py").write_text(IN_KRITA.format(folder=str(folder)))
    editors.run("kritarunner", "-s", "job", env={"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": str(folder)})


@pytest.mark.parametrize("open_in_editor", [open_in_gimp, open_in_krita])
def test_layers_open_and_look_like_the_result(editors, tmp_path, open_in_editor):
    original = replace(scenes.bundled("chelsea"), space=DISPLAY_P3)
    result = original.with_pixels(original.pixels / 2)
    write_layers(tmp_path / "a.ora", original, result, [("Été", np.ones_like(original.luminance))])
    open_in_editor(editors, tmp_path)
    assert json.loads((tmp_path / "layers").read_text()) == LAYERS
    assert scenes.delta_e(files.read(tmp_path / "seen.png"), result).mean() < 1
