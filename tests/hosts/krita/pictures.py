"""Krita's bytes as arrays, and what the engine alone makes of them."""

import json
import zipfile

import numpy as np
from skimage import data

import toneengine
from toneengine.files import icc

SRGB, LINEAR = "sRGB-elle-V2-srgbtrc.icc", "sRGB-elle-V2-g10.icc"
EIGHT_BIT = ("RGBA", "U8", SRGB)
TYPES = {"U8": np.uint8, "U16": np.uint16, "F16": np.float16, "F32": np.float32}
TOLERANCES = {"U8": 2 / 255, "U16": 1e-3, "F16": 3e-3, "F32": 1e-3}  # a half float resolves only 1e-3 itself


def region(name, points, **sliders):
    return {"name": name, "strokes": [{"brush": "basic", "radius": 0.02, "points": points}], **sliders}


def edit_of(*regions, **more):
    return json.dumps({"version": 1, "regions": regions, **more})


SKY = region("Sky", [[0.1, 0.1], [0.9, 0.12]], exposure=-1.0, saturation=30)
GROUND = region("Ground", [[0.2, 0.9], [0.8, 0.85]], exposure=1.5, temperature=30, contrast=20)
EDIT = edit_of(SKY, GROUND)


def rocket(step=3):
    """Encoded colours and alpha, from 0 to 1."""
    colours = data.rocket()[::step, ::step] / np.float32(255)
    return np.dstack([colours, np.ones(colours.shape[:2], np.float32)])


def _order(space):
    return [0, 1] if space[0] == "GRAYA" else [2, 1, 0, 3] if space[1].startswith("U") else [0, 1, 2, 3]


def put(krita, values, space=EIGHT_BIT):
    """Make a document of these values."""
    values, kind = values[..., [1, 3]] if space[0] == "GRAYA" else values, TYPES[space[1]]
    stored = values if space[1].startswith("F") else np.round(values * np.iinfo(kind).max)
    krita.new(values.shape[1::-1], space, stored[..., _order(space)].astype(kind).tobytes())


def seen(krita):
    """What the document shows: colours in the order RGB, then alpha, with 1 for the greatest integer."""
    (width, height), space, pixels = krita.composite()
    stored = np.frombuffer(pixels, TYPES[space[1]]).reshape(height, width, -1)[..., _order(space)]
    return stored.astype(np.float32) / (1 if space[1].startswith("F") else np.iinfo(stored.dtype).max)


def profile_of(krita, folder):
    krita.export(folder / "profile.kra")
    with zipfile.ZipFile(folder / "profile.kra") as archive:
        return icc.Profile.parse(archive.read(next(name for name in archive.namelist() if name.endswith("tions/icc"))))


def linear_render(values, edit, profile, integers=False):
    """Masks can turn on the last bit of a pixel, so ``integers`` are decoded as such, as the engine does."""
    colours = np.rint(values[..., :-1] * 65535).astype(np.uint16) if integers else values[..., :-1]
    pixels = np.broadcast_to(profile.decode(colours), (*values.shape[:2], 3))
    photo = toneengine.Photo(pixels.copy(), alpha=values[..., -1].copy(), space=profile.space)
    return toneengine.render(photo, toneengine.Edit.from_json(edit))


def rendered(values, edit, profile=icc.SRGB, clips=True):
    """The engine's picture, in the form of ``seen``."""
    result = linear_render(values, edit, profile, integers=clips)
    linear = result.pixels if values.shape[2] == 4 else result.space.luminance(result.pixels)[..., None]
    encoded = profile.encode(linear)
    return np.dstack([np.clip(encoded, 0, 1) if clips else encoded, values[..., -1]])


def error(got, wanted):
    """The greatest difference that can be seen; above white, as a share of the value."""
    visible = wanted[..., -1] > 0
    colours = (np.abs(got - wanted) / np.maximum(np.abs(wanted), 1))[visible].max()
    return max(colours, np.abs(got - wanted)[..., -1].max())
