from functools import cache

import cv2
import numpy as np
import pytest

from tests import scenes
from toneengine.image.photo import Photo
from toneengine.perception.faces import find_faces
from toneengine.perception.subject import find_subject
from toneengine.perception.subject.graph_cut import cut
from toneengine.runtime.errors import ToneEngineError

METHODS = ["best", "cuts", "crf"]
HEIGHT, WIDTH = 160, 240
RED, YELLOW = (0.6, 0.04, 0.03), (0.8, 0.6, 0.05)


def on_a_lawn(*balls):
    """The photo, then a mask for each ball. A ball is its x and y, as fractions, and its colour."""
    random = np.random.default_rng(0)
    pixels = np.exp(cv2.GaussianBlur(random.normal(0, 0.8, (HEIGHT, WIDTH)), (0, 0), 2))[..., None] * (0.08, 0.16, 0.05)
    rows, columns = np.indices((HEIGHT, WIDTH))
    masks = [np.hypot(columns - x * WIDTH, rows - y * HEIGHT) < 30 for x, y, _ in balls]
    for mask, (_, _, colour) in zip(masks, balls, strict=True):
        pixels[mask] = np.exp(random.normal(0, 0.1, (mask.sum(), 1))) * colour
    return Photo(pixels.astype(np.float32)), *masks


def overlap(first, second):
    return ((first > 0.5) & (second > 0.5)).sum() / ((first > 0.5) | (second > 0.5)).sum()


@cache
def astronaut():
    photo = scenes.bundled("astronaut").fitted(256)
    return photo, find_subject(photo)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_ball_in_the_middle_of_a_lawn(method):
    photo, ball = on_a_lawn((0.5, 0.5, RED))
    mask = find_subject(photo, method)
    assert mask.shape == ball.shape
    assert mask.dtype == np.float32
    assert overlap(mask, ball) > 0.9


@pytest.mark.parametrize("place", [(0.17, 0.3), (0.82, 0.72)])
def test_a_subject_need_not_be_in_the_middle(place):
    photo, ball = on_a_lawn((*place, RED))
    assert overlap(find_subject(photo), ball) > 0.9


def test_several_subjects_are_all_found_without_the_ground_between():
    photo, left, right = on_a_lawn((0.25, 0.45, RED), (0.75, 0.55, YELLOW))
    mask = find_subject(photo)
    assert min(mask[left].mean(), mask[right].mean()) > 0.9
    assert mask[~(left | right)].mean() < 0.02


def test_the_mask_is_even_inside_and_leaves_no_halo():
    photo, ball = on_a_lawn((0.5, 0.5, RED))
    mask, margin = find_subject(photo), np.ones((7, 7))
    assert mask[cv2.erode(ball.view(np.uint8), margin) == 1].min() > 0.95
    assert mask[cv2.dilate(ball.view(np.uint8), margin) == 0].max() < 0.05


@pytest.mark.parametrize("method", METHODS)
def test_a_subject_is_found_in_black_and_white(method):
    photo, ball = on_a_lawn((0.5, 0.5, YELLOW))
    assert overlap(find_subject(scenes.grey(photo.luminance), method), ball) > 0.85


@pytest.mark.parametrize("gain", [1 / 64, 1000])
def test_the_subject_of_a_dark_or_an_hdr_photo_is_the_same(gain):
    photo, ball = on_a_lawn((0.4, 0.5, RED))
    assert overlap(find_subject(Photo(photo.pixels * gain)), ball) > 0.9


def test_a_portrait_takes_the_person_and_leaves_the_wall():
    photo, mask = astronaut()
    face = max(find_faces(photo), key=lambda face: face.right - face.left)
    assert (face.left + face.right) / 2 == pytest.approx(0.44, abs=0.04)
    assert mask[face.slices(*mask.shape)].mean() > 0.7
    assert mask[140:200, 50:130].mean() > 0.7  # the suit
    assert mask[:40, 150:175].mean() < 0.1


@pytest.mark.parametrize("method", METHODS)
def test_a_photo_always_gives_the_same_mask(method):
    photo, best = astronaut()
    first = best if method == "best" else find_subject(photo, method)
    assert first.any()
    np.testing.assert_array_equal(find_subject(Photo(photo.pixels.copy()), method), first)


def test_what_lies_under_transparent_pixels_steers_nothing():
    plain, _ = on_a_lawn((0.3, 0.5, RED))
    hiding, _, _ = on_a_lawn((0.3, 0.5, RED), (0.8, 0.5, YELLOW))
    hiding_pixels = np.where(np.arange(WIDTH)[:, None] < 150, plain.pixels, hiding.pixels)
    alpha = np.tile(np.arange(WIDTH) < 150, (HEIGHT, 1)).astype(np.float32)
    first, second = (find_subject(Photo(pixels, alpha=alpha).working) for pixels in (plain.pixels, hiding_pixels))
    np.testing.assert_allclose(first, second, atol=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", scenes.awkward())
def test_an_awkward_photo_gives_a_valid_mask_or_nothing(name, method):
    working = scenes.awkward()[name].working
    mask = find_subject(working, method)
    assert mask.shape == (working.height, working.width)
    assert 0 <= mask.min() <= mask.max() <= (1 if name == "not finite" else 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("photo", [scenes.step_edge(), scenes.noise(400, 16), scenes.noise(16, 400)])
def test_two_flat_greys_and_thin_strips_give_a_valid_mask(photo, method):
    mask = find_subject(photo, method)
    assert mask.shape == (photo.height, photo.width)
    assert 0 <= mask.min() <= mask.max() <= 1


def test_an_unknown_method_is_named():
    with pytest.raises(ToneEngineError, match="best, cuts, crf, not 'magic'"):
        find_subject(scenes.noise(), "magic")


def test_a_graph_cut_fills_a_doubtful_hole_and_stops_at_the_edge():
    lab, evidence = np.zeros((20, 20, 3), np.float32), np.full((20, 20), -0.1, np.float32)
    lab[5:15, 5:15], evidence[7:13, 7:13], evidence[10, 10] = 50, 2, -2
    np.testing.assert_array_equal(cut(evidence, lab, coherence=4), lab[..., 0] > 0)
