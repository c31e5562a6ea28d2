from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from tests.scenes import awkward, bundled, grey, step_edge
from toneengine.image.colour import REC2020, SRGB
from toneengine.image.photo import Photo
from toneengine.propagation import Propagator
from toneengine.runtime.errors import ToneEngineError
from toneengine.selection import (
    Area,
    LinearGradient,
    LuminanceRange,
    Propagation,
    RadialGradient,
    Scribble,
    Selector,
    select,
)

PAPER = Propagation(colour_aware=False)
ROWS, COLUMNS = np.mgrid[:160, :240]
HORIZON = 95 + 8 * np.sin(COLUMNS / 25)
SKY, LAND = ROWS < HORIZON - 2, ROWS > HORIZON + 2
ON_SKY, ON_LAND = Scribble(points=((0.2, 0.12), (0.45, 0.14))), Scribble(points=((0.3, 0.85), (0.7, 0.88)))
ON_CUP = Scribble(points=((0.38, 0.5), (0.55, 0.55)))


def stroked(*strokes, **settings):
    return Area(strokes=strokes, **settings)


def landscape():
    """A sky that pales by two stops towards rough, green land."""
    sky = np.array([0.08, 0.16, 0.45]) + ROWS[..., None] / 100 * np.array([0.55, 0.55, 0.4])
    land = np.random.default_rng(0).uniform(0.6, 1.4, (160, 240, 1)) * (0.07, 0.11, 0.03)
    return Photo(np.where((ROWS < HORIZON)[..., None], sky, land))


@cache
def on_landscape():
    return Selector(landscape())


@cache
def on_coffee():
    return Selector(bundled("coffee").fitted(300))


def test_a_lone_stroke_takes_the_whole_graded_sky_and_none_of_the_land():
    (mask,) = on_landscape().masks([stroked(ON_SKY)])
    assert mask[SKY].min() > 0.97
    assert mask[LAND].max() == 0


def test_a_lone_stroke_takes_rough_land_without_blotches():
    (mask,) = on_landscape().masks([stroked(ON_LAND)])
    assert mask[LAND].min() > 0.9
    assert mask[SKY].max() == 0


def test_a_stroke_on_a_face_takes_the_face_and_not_the_suit():
    (mask,) = Selector(bundled("astronaut").fitted(256)).masks([stroked(Scribble(points=((0.42, 0.24), (0.47, 0.26))))])
    assert mask[42:76, 98:126].mean() > 0.9
    assert mask[130:].max() == 0


@pytest.mark.parametrize(
    "colours", [SRGB.from_lab(np.float32([[55, 40, 25], [55, -35, 30]])), np.eye(3)[:2] * [0.9, 0.35, 0]]
)
@pytest.mark.parametrize("space", [SRGB, REC2020])
def test_colour_alone_is_an_edge(colours, space):
    disc = np.hypot(ROWS - 80, COLUMNS - 90)
    photo = Photo(np.where(disc[..., None] < 45, *colours), space=space)
    (mask,) = Selector(photo).masks([stroked(Scribble(points=((0.37, 0.5),)))])
    assert mask[disc < 43].min() > 0.97
    assert mask[disc > 47].max() == 0


def test_a_mask_is_soft_where_the_picture_is():
    photo = grey(0.1 + 0.5 / (1 + np.exp((COLUMNS - 120) / 15)))
    left, right = (Scribble(points=((x, 0.2), (x, 0.8))) for x in (0.1, 0.9))
    row = Selector(photo).masks([stroked(left, right.but(brush="protect"))])[0, 80]
    assert row[[20, 220]].tolist() == [1, 0]
    assert np.abs(np.diff(row)).max() < 0.06


def test_reach_widens_a_mask_from_the_stroke_to_everywhere():
    masks = [on_coffee().masks([stroked(ON_CUP, reach=reach)])[0] for reach in range(0, 101, 10)]
    assert masks[0].mean() < 0.02
    assert masks[-1].min() == 1
    assert all(mask[105, 140] > 0.99 for mask in masks)
    assert all((wider - narrower).min() > -0.02 for narrower, wider in pairwise(masks))
    assert all(0 < wider.mean() - narrower.mean() < 0.4 for narrower, wider in pairwise(masks))


@pytest.mark.parametrize("apart", [False, True])
def test_protection_holds_even_when_reach_is_everywhere(apart):
    protect = ON_LAND.but(brush="protect")
    areas = [stroked(ON_SKY, reach=100), stroked(protect)] if apart else [stroked(ON_SKY, protect, reach=100)]
    mask = on_landscape().masks(areas)[0]
    assert mask[SKY].min() > 0.97
    assert mask[LAND].max() < 0.05


@pytest.mark.parametrize("propagation", [Propagation(), PAPER])
def test_a_regions_own_paint_wins_over_anothers_protection(propagation):
    _, land = on_landscape().masks([stroked(ON_SKY, ON_LAND.but(brush="protect")), stroked(ON_LAND)], propagation)
    assert land[138, 120] > 0.95


def test_regions_that_want_the_same_pixels_share_them():
    sky, land = on_landscape().masks([stroked(ON_SKY, reach=100), stroked(ON_LAND, reach=100)])
    assert sky + land == pytest.approx(1, abs=1e-3)
    assert min(sky[SKY].min(), land[LAND].min()) > 0.9


def test_everywhere_and_colour_blind_is_the_papers_equation():
    selector, photo = on_coffee(), bundled("coffee").fitted(300)
    areas = [stroked(ON_CUP, ON_SKY.but(brush="protect"), reach=100), stroked(ON_LAND, reach=100)]
    (cup, protected), (table, _) = (selector.constraints(area) for area in areas)
    expected = Propagator(np.log(photo.luminance)).influences(np.array([cup, table, protected]))
    assert np.abs(selector.masks(areas, PAPER) - expected[:2]).max() < 0.01


def test_similar_areas_take_in_sky_seen_through_a_wall():
    pixels, gaps = landscape().pixels.copy(), (ROWS > 120) & (ROWS % 20 < 6) & (COLUMNS % 30 < 6)
    pixels[gaps] = pixels[60, 0]
    selector = Selector(Photo(pixels))
    plain, similar = (selector.masks([stroked(ON_SKY, similar=similar)])[0] for similar in (False, True))
    assert plain[gaps].mean() < 0.3
    assert similar[gaps].min() > 0.9
    assert similar[LAND & ~gaps].mean() < 0.02


def test_a_luminance_stroke_stands_for_its_tones_and_not_for_what_they_touch():
    bars = COLUMNS % 24 < 5
    (mask,) = Selector(grey(np.where(bars, 0.8, 0.1))).masks(
        [stroked(Scribble(points=((0.51, 0.5),), radius=0.004, brush="luminance"))]
    )
    assert mask[bars].min() > 0.97
    assert mask[~bars].max() < 0.03


def test_an_area_with_nothing_in_it_is_empty_and_an_inverted_one_is_the_rest():
    assert not on_landscape().masks([Area(), Area(invert=True), stroked(ON_SKY.but(brush="eraser"))]).any()
    assert on_landscape().masks([]).shape == (0, 160, 240)
    sky, rest = (on_landscape().masks([stroked(ON_SKY, invert=invert)]) for invert in (False, True))
    assert sky + rest == pytest.approx(1)


def test_masks_do_not_depend_on_what_was_asked_before():
    areas = [stroked(ON_CUP, reach=80), stroked(ON_LAND, reach=80)]
    on_coffee().masks(areas, draft=True)
    on_coffee().masks(areas[::-1])[:] = 0
    assert np.abs(on_coffee().masks(areas) - Selector(bundled("coffee").fitted(300)).masks(areas)).max() < 0.03


def test_a_draft_looks_like_the_settled_mask():
    selector = Selector(bundled("rocket").working)
    draft = selector.masks([stroked(ON_SKY)], draft=True)
    assert np.abs(draft - selector.masks([stroked(ON_SKY)])).mean() < 0.02


@pytest.mark.parametrize("scale", [1000, 0.001])
def test_the_scale_of_the_light_changes_nothing(scale):
    photo = bundled("coffee").fitted(300)
    mask = Selector(photo.with_pixels(photo.pixels * scale)).masks([stroked(ON_CUP)])
    assert np.abs(mask - on_coffee().masks([stroked(ON_CUP)])).mean() < 0.002


def test_what_lies_under_transparent_pixels_steers_nothing():
    alpha = (COLUMNS < 200).astype(np.float32)
    photos = [Photo(np.where(alpha[..., None], landscape().pixels, hidden), alpha=alpha) for hidden in (0, 50)]
    assert np.array_equal(*(Selector(photo.working).masks([stroked(ON_SKY)]) for photo in photos))


@pytest.mark.parametrize("name", awkward())
def test_awkward_photos_give_valid_masks(name):
    selector = Selector(awkward()[name].working)
    areas = [
        stroked(ON_SKY, ON_LAND.but(brush="protect"), similar=True, reach=70),
        stroked(*(ON_CUP.but(brush=brush) for brush in ("lumachrome", "overexposed", "underexposed")), reach=20),
        stroked(ON_CUP, ON_LAND.but(brush="protect"), shapes=(LinearGradient(), RadialGradient(), LuminanceRange())),
        stroked(Scribble(points=((5, 5),)), Scribble()),
    ]
    for propagation in (Propagation(), PAPER):
        masks = selector.masks(areas, propagation)
        assert 0 <= masks.min() <= masks.max() <= 1


def test_select_keeps_hair_line_scribbles_on_a_large_photo():
    photo = step_edge(2400, 1600)
    inside = np.zeros((1600, 2400), bool)
    inside[800, 200:900] = True
    mask = select(photo, inside, np.zeros_like(inside))
    assert (mask.shape, mask.dtype) == ((1600, 2400), np.float32)
    assert mask[:, :1199].min() > 0.97
    assert mask[:, 1201:].max() < 0.03


def test_select_names_scribbles_of_the_wrong_shape():
    with pytest.raises(ToneEngineError, match=r"'outside' must have the photo's shape \(200, 300\), not \(300, 200\)"):
        select(step_edge(), np.ones((200, 300), bool), np.zeros((300, 200), bool))


def test_a_light_fades_evenly_across_things_whatever_other_regions_do():
    lamp = Scribble(points=((0.05, 0.0), (0.05, 1.0)))
    light = stroked(lamp, Scribble(points=((0.95, 0.0), (0.95, 1.0)), brush="protect"), light=True)
    (alone,), (sky,) = (on_landscape().masks([area]) for area in (light, stroked(ON_SKY)))
    across = alone[130, 20:220:20]
    assert across[0] > 0.8 > 0.2 > across[-1]
    assert all(0.03 < step < 0.2 for step in -np.diff(across))
    np.testing.assert_allclose(on_landscape().masks([light, stroked(ON_SKY)]), [alone, sky], atol=0.02)


def test_a_second_light_does_not_put_out_the_first():
    left, middle, right = (Scribble(points=((x, 0.0), (x, 1.0))) for x in (0.05, 0.5, 0.95))
    first, second = stroked(left, middle.but(brush="protect")), stroked(right, left.but(brush="protect"))
    masks = on_landscape().masks([first.but(light=True), second.but(light=True)])
    assert masks[:, 130, [12, 228]] == pytest.approx(np.eye(2), abs=0.03)
    assert masks.sum(axis=0).max() <= 1.001
