"""One file and one Edit give one picture, in both editors and on the command line."""

import json
import sys

import numpy as np
from PIL import Image
from skimage import data

from tests.hosts.editors import CHECKOUT
from tests.hosts.krita import pictures
from toneengine.image.colour import encode_srgb

EDIT = json.dumps(
    {
        "auto": {"shadows": 20},
        "regions": [
            {"strokes": [{"points": [[0.3, 0.7], [0.35, 0.9]]}], "exposure": -1, "temperature": -30},
            {"shapes": [{"kind": "subject"}], "invert": True, "blur": 30, "exposure": -0.5},
        ],
        "contrast": {"strokes": [{"points": [[0.4, 0.2], [0.45, 0.3]], "radius": 0.08, "within_edges": True}]},
    }
)


def test_the_editors_and_the_command_line_agree(editors, gimp, krita, tmp_path):
    """On a lossless file. GIMP decodes a JPEG to slightly other pixels: see docs/methods/masks.md."""
    photo, edit, result = tmp_path / "photo.png", tmp_path / "edit.json", tmp_path / "result.png"
    Image.fromarray(data.astronaut()).save(photo)
    edit.write_text(EDIT)
    command = sys.executable, "-m", "toneengine", "apply", photo, "--edit", edit, "-o", result
    editors.run(*command, env={"PYTHONPATH": CHECKOUT})
    gimp.apply(image := gimp.load(str(photo)), EDIT)
    krita.load(photo)
    krita.apply(EDIT)
    expected = np.asarray(Image.open(result), int)
    assert np.abs(expected - data.astronaut()).mean() > 5
    for seen in (encode_srgb(gimp.seen(image).clip(0, 1)), pictures.seen(krita)):
        assert np.abs(np.rint(255 * seen[..., :3]) - expected).max() <= 2
