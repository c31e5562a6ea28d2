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


def open_in_gimp(request, folder):
    command = "gimp-console-3.0", "-i", "-d", "-f", "--batch-interpreter=python-fu-eval", "-b"
    request.getfixturevalue("editors").run(*command, IN_GIMP.format(folder=str(folder)), "--quit")
    return json.loads((folder / "layers").read_text())


def open_in_krita(request, folder):
    krita = request.getfixturevalue("krita")
    krita.load(folder / "a.ora")
    krita.export(folder / "seen.png", saveSRGBProfile=True, forceSRGB=False)
    return krita.run("[[node.name(), node.visible()] for node in reversed(document.topLevelNodes())]")


@pytest.mark.parametrize("open_in_editor", [open_in_gimp, open_in_krita])
def test_layers_open_and_look_like_the_result(request, tmp_path, open_in_editor):
    original = replace(scenes.bundled("chelsea"), space=DISPLAY_P3)
    result = original.with_pixels(original.pixels / 2)
    write_layers(tmp_path / "a.ora", original, result, [("Été", np.ones_like(original.luminance))])
    assert open_in_editor(request, tmp_path) == LAYERS
    assert scenes.delta_e(files.read(tmp_path / "seen.png"), result).mean() < 1
