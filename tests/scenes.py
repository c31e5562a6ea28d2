"""Photos for the tests: scenes with a known answer, and those bundled with scikit-image."""

import numpy as np
from skimage import data

from toneengine.image.colour import decode_srgb
from toneengine.image.photo import Photo


def bundled(name):
    """astronaut, chelsea, coffee or rocket."""
    return Photo(decode_srgb(getattr(data, name)().astype(np.float32) / 255))


def grey(plane):
    return Photo(np.repeat(np.asarray(plane, np.float32)[..., None], 3, axis=2))


def step_edge(width=300, height=200, left=0.6, right=0.1, at=0.5):
    """Two flat greys that meet at a vertical edge."""
    return grey(np.tile(np.where(np.arange(width) < round(at * width), left, right), (height, 1)))


def noise(width=64, height=48, seed=0):
    return Photo(np.random.default_rng(seed).random((height, width, 3), np.float32))


def awkward():
    """By name, the photos that every tool must take without an error or a warning."""
    spoiled = noise().pixels.copy()
    spoiled[3, 3], spoiled[9, 9], spoiled[20, 20], spoiled[30, 30] = np.nan, np.inf, -np.inf, -5
    return {
        "one pixel": noise(1, 1),
        "one row": noise(50, 1),
        "one column": noise(1, 50),
        "black": grey(np.zeros((20, 30))),
        "white": grey(np.ones((20, 30))),
        "transparent": Photo(noise().pixels, alpha=np.zeros((48, 64), np.float32)),
        "not finite": Photo(spoiled),
    }


def delta_e(a, b):
    """CIE76 colour difference of each pixel."""
    return np.linalg.norm(a.space.lab(a.pixels) - b.space.lab(b.pixels), axis=2)
