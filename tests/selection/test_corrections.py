from functools import cache

import cv2
import numpy as np
import pytest

from toneengine import Photo
from toneengine.selection import Area, Scribble, Selector, Subject

ROWS, COLUMNS = np.indices((160, 240))
BALLS = [np.hypot(ROWS - 80, COLUMNS - x) < 28 for x in (50, 120, 190)]
CLICKS = [Scribble(points=((x / 240, 0.5),)) for x in (50, 120, 190)]


@cache
def on_balls():
    """Three of them on a lawn."""
    blotches = cv2.GaussianBlur(np.random.default_rng(0).normal(0, 0.8, ROWS.shape), (0, 0), 2)
    pixels = np.exp(blotches)[..., None] * (0.08, 0.16, 0.05)
    for ball, colour in zip(BALLS, [(0.6, 0.04, 0.03), (0.8, 0.6, 0.05), (0.1, 0.15, 0.7)], strict=True):
        pixels[ball] = colour
    return Selector(Photo(pixels))


def taken(*strokes, **settings):
    """How much of each ball, and of the lawn."""
    (mask,) = on_balls().masks([Area(strokes=strokes, **settings)])
    return pytest.approx([mask[part].mean() for part in (*BALLS, ~np.any(BALLS, axis=0))], abs=0.04)


def test_each_click_adds_its_own_object():
    assert taken(CLICKS[0]) == [1, 0, 0, 0]
    assert taken(CLICKS[0], CLICKS[2]) == [1, 0, 1, 0]


def test_erasing_a_click_lets_its_object_go():
    assert taken(CLICKS[0], CLICKS[2], CLICKS[0].but(brush="eraser", radius=0.03)) == [0, 0, 1, 0]


def test_protecting_one_part_of_the_subject_leaves_the_others():
    assert taken(shapes=(Subject(),)) == [1, 1, 1, 0]
    stroke = Scribble(points=((0.75, 0.45), (0.83, 0.55)), brush="protect")
    assert taken(stroke, shapes=(Subject(),)) == [1, 1, 0, 0]


@pytest.mark.parametrize("brush", ["basic", "protect"])
def test_a_later_stroke_changes_nothing_far_from_it(brush):
    later = Scribble(points=((0.75, 0.45), (0.83, 0.55)), brush=brush)
    before, after = (on_balls().masks([Area(strokes=s)])[0] for s in (tuple(CLICKS[:2]), (*CLICKS[:2], later)))
    assert np.abs(after - before)[:, :130].max() < 0.1


def test_a_duplicate_takes_nothing_from_its_original():
    area = Area(strokes=(CLICKS[0],))
    original, inverted, other = on_balls().masks([area, area.but(invert=True), Area(strokes=(CLICKS[1],))])
    assert min(original[BALLS[0]].mean(), other[BALLS[1]].mean()) > 0.96
    assert original + inverted == pytest.approx(1, abs=1e-3)
