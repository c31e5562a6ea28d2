"""The photo and the Edits of GIMP's tests, and how a composite is compared with the engine's picture."""

import json

import numpy as np

import toneengine
from tests import scenes
from toneengine.image.colour import encode_srgb
from toneengine.renderer import Renderer

EIGHT_BITS, DEEP = 2.01 / 255, 1e-3

CUP = {"name": "Cup", "exposure": -1.5, "saturation": -40, "strokes": [{"points": [[0.4, 0.3], [0.55, 0.35]]}]}
TABLE = {"name": "Table", "exposure": 1.5, "temperature": 30, "strokes": [{"points": [[0.85, 0.4], [0.9, 0.9]]}]}


def edit_of(*regions, **more):
    return json.dumps({"version": 1, "regions": regions, **more})


EDIT = edit_of(CUP, TABLE)


def coffee():
    """Higher than one of the bands in which the adapter reads and writes."""
    return scenes.bundled("coffee").resized(420, 280).pixels


def rendered(photo, edit):
    """The engine's picture, as RGBA."""
    pixels = toneengine.render(photo, toneengine.Edit.from_json(edit)).pixels
    return np.dstack([pixels, np.ones(pixels.shape[:2]) if photo.alpha is None else photo.alpha])


def masks(photo, edit):
    return Renderer(photo).masks(toneengine.Edit.from_json(edit))


def difference(seen, wanted, *, clipped=True):
    """The worst, in encoded values, over alpha and the colours that can be seen."""
    a, b = (encode_srgb(np.clip(each[..., :3], 0, 1 if clipped else None)) for each in (seen, wanted))
    return max(np.abs(a - b)[wanted[..., 3] > 0].max(), np.abs(seen[..., 3] - wanted[..., 3]).max())
