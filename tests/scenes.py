"""Photos for the tests: scenes with a known answer, and those bundled with scikit-image."""

import cv2
import numpy as np
from skimage import data

from toneengine.image.colour import decode_srgb
from toneengine.image.motion import Motion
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


# By name: the angle, the factors across and down, and the new frame's left, top, width and height in the old one's.
MOTIONS = {
    "crop": (0, (1, 1), (0.3, 0.2, 0.6, 0.65)),
    "flip": (0, (-1, 1), (0, 0, 1, 1)),
    "quarter turn": (90, (1, 1), (1 / 6, -1 / 4, 2 / 3, 3 / 2)),
    "straightened": (3, (1, 1), (0.06, 0.08, 0.88, 0.84)),
    "turned and flipped": (37, (1, -1), (-0.1, -0.35, 1.2, 1.7)),
    "smaller": (0, (0.7, 0.7), (0.15, 0.15, 0.7, 0.7)),
    "cropped and larger": (0, (1.5, 1.5), (0.1, -0.1, 0.9, 1.1)),
    "stretched": (0, (1.3, 1), (-0.15, 0, 1.3, 1)),
    "canvas": (0, (1, 1), (-0.3, -0.1, 1.4, 1.3)),
}


def motion(name, photo):
    angle, factors, box = MOTIONS[name]
    size = np.array([photo.width, photo.height])
    linear = np.diag(factors) @ cv2.getRotationMatrix2D((0, 0), angle, 1)[:, :2].round(12)
    corner, new = np.rint(np.reshape(box, (2, 2)) * size).astype(int)
    matrix = np.vstack([np.column_stack([linear, size / 2 - linear @ size / 2 - corner]), (0, 0, 1)])
    return Motion(matrix, tuple(size.tolist()), tuple(new.tolist()))


def moved(photo, motion):
    """As an editor leaves it: transparent beyond the old frame."""
    pixels = np.dstack([motion.warped(photo.pixels[..., c].copy(), motion.new, is_mask=False) for c in range(3)])
    return Photo(pixels, alpha=motion.warped(np.ones_like(photo.luminance), motion.new, is_mask=True))
