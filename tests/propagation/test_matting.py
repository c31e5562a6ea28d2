from functools import cache

import cv2
import numpy as np

from toneengine import Photo, select
from toneengine.image.colour import encode_srgb
from toneengine.image.tile import Tile
from toneengine.propagation import Maps
from toneengine.propagation.closed_form import closed_form
from toneengine.propagation.matting import Matte, matted

WALL, HAIR = np.float32([0.55, 0.6, 0.7]), np.float32([0.08, 0.04, 0.02])


@cache
def head():
    """A disc with hairs one pixel wide against a wall: the photo, the disc and the hairs."""
    disc, hairs = np.zeros((2, 600, 900), np.uint8)
    cv2.circle(disc, (450, 300), 180, 1, -1)
    for angle in np.linspace(0, 2 * np.pi, 70):
        cv2.line(hairs, (450, 300), (round(450 + 192 * np.cos(angle)), round(300 + 192 * np.sin(angle))), 1)
    grain = np.random.default_rng(0).normal(1, 0.02, (600, 900, 3))
    return Photo(np.where((disc | hairs)[..., None], HAIR, WALL) * grain), disc > 0, hairs > disc


def small(plane):
    return cv2.resize(plane.astype(np.float32), (300, 200), interpolation=cv2.INTER_AREA)


def enlarged(mask, tile):
    working = head()[0].fitted(300)
    return Matte(mask, working).refine(Maps(mask[None], working).on(tile)[0].copy(), tile)


def test_closed_form_recovers_any_mixture_of_two_colours():
    alpha = np.random.default_rng(0).random((20, 20), np.float32)
    unknown = np.pad(np.ones((12, 12), bool), 4)
    colours = WALL + alpha[..., None] * (HAIR - WALL)
    found = closed_form(colours, unknown, np.where(unknown, 0.5, alpha), 0 * alpha, 100)
    assert np.abs(found - alpha).max() < 0.01


def test_a_smooth_outline_gains_the_hairs_and_none_of_the_wall():
    photo, disc, hairs = head()
    mask = enlarged(matted(small(disc), encode_srgb(photo.fitted(300).pixels)), Tile.whole(photo))
    assert mask[disc].mean() > 0.99
    assert mask[hairs].mean() > 0.85
    assert mask[~(disc | hairs)].max() < 0.2


def test_tiles_are_matted_as_the_whole_is():
    photo, disc, hairs = head()
    whole, box = Tile.whole(photo), np.s_[101:233, 307:500]
    assert np.array_equal(enlarged(small(disc | hairs), whole.part(box)), enlarged(small(disc | hairs), whole)[box])


def test_a_fade_that_the_colours_do_not_explain_is_left_alone():
    photo, tile = head()[0], Tile.whole(head()[0])
    fade = np.tile(np.linspace(-0.5, 1.5, 300, dtype=np.float32).clip(0, 1), (200, 1))
    assert np.abs(enlarged(fade, tile) - Maps(fade[None], photo.fitted(300)).on(tile)[0]).max() < 0.05


def test_scribbles_that_leave_only_a_band_are_a_trimap():
    rows, columns = np.indices((120, 180))
    radius = np.hypot(rows - 60, columns - 90)
    alpha = np.clip((50 - radius) / 20 + 0.3 * np.sin(columns / 2) * (abs(radius - 40) < 8), 0, 1)
    photo = Photo((0.7 + alpha[..., None] * np.array([-0.1, -0.4, -0.5])) ** 2.2)
    assert np.abs(select(photo, radius < 26, radius > 54) - alpha)[abs(radius - 40) < 14].mean() < 0.05


def test_the_matte_is_as_soft_as_the_edge_even_beside_texture():
    """A harder one draws a dark and a light line along a darkened sky."""
    sky = np.tile(np.clip((453.5 - np.arange(900)) / 4, 0, 1), (600, 1))
    rock = 0.55 + cv2.resize(np.random.default_rng(0).normal(0, 0.03, (100, 150)), (900, 600))
    photo = Photo(np.dstack([(rock + sky * (0.9 - rock)) ** 2] * 3))
    working, tile = photo.fitted(300), Tile.whole(photo)
    mask = Matte(small(sky), working).refine(Maps(small(sky)[None], working).on(tile)[0].copy(), tile)
    assert np.abs(mask.mean(axis=0) - sky[0]).max() < 0.08
