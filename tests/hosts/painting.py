"""A layered painting: two characters with soft edges, side by side before a backdrop. All is encoded, with alpha."""

import numpy as np

SIZE = 320, 214
ON_HERO = (95, 90), (105, 130)

_Y, _X = np.mgrid[: SIZE[1], : SIZE[0]]


def _character(x, colour):
    reach = np.hypot((_X - x) / 55, (_Y - 110) / 85)
    shading = 0.95 - 0.25 * np.hypot(_X - x + 20, _Y - 80) / 100
    values = np.dstack([shading[..., None] * colour, 12 * (1 - reach)]).clip(0, 1)
    return (np.rint(255 * values * (values[..., 3:] > 0)) / 255).astype(np.float32)


BACKDROP = np.dstack([0.5 + _Y / 600, 0.6 + _Y / 900, 0.9 - _X / 1500, np.ones(_X.shape)]).astype(np.float32)
CHARACTERS = {"Hero": _character(100, (0.9, 0.6, 0.4)), "Rival": _character(225, (0.9, 0.6, 0.4))}


def as_bgra(values):
    return np.rint(255 * values[..., [2, 1, 0, 3]]).astype(np.uint8).tobytes()


def flattened(*layers):
    """Over an opaque first layer."""
    picture = layers[0].copy()
    for layer in layers[1:]:
        picture[..., :3] += layer[..., 3:] * (layer[..., :3] - picture[..., :3])
    return picture


def with_hero(hero):
    return flattened(BACKDROP, hero, CHARACTERS["Rival"])
