import gc
import weakref

import cv2
import numpy as np
import pytest
from scipy import ndimage

from tests import scenes
from toneengine.image.photo import Photo
from toneengine.image.tile import Tile
from toneengine.propagation import Maps, Propagator, RoughMaps

WIDTH, HEIGHT = 40, 16  # of the small maps


def two_colours(covered, inside, outside):
    return Photo(np.where(covered[..., None], np.float32(inside), np.float32(outside)) * np.ones(3, np.float32))


def shrunk(plane, width=WIDTH, height=HEIGHT):
    return cv2.resize(plane.astype(np.float32), (width, height), interpolation=cv2.INTER_AREA)


def enlarged(small, photo):
    return Maps(small[None], photo.resized(*small.shape[::-1])).on(Tile.whole(photo))[0]


def gain_error(mask, wanted):
    """The largest relative error of the picture, when the masked part is darkened by two stops."""
    return np.abs(4.0 ** (wanted - mask) - 1).max()


@pytest.fixture(scope="module")
def astronaut():
    """The photo, its small copy, and five influences solved on that."""
    photo = scenes.bundled("astronaut")
    small = photo.resized(100, 100)
    log_luminance = np.log(small.luminance + 1e-3)
    zones = np.digitize(log_luminance, np.quantile(log_luminance, [0.2, 0.4, 0.6, 0.8]))
    return photo, small, Propagator(log_luminance).influences(zones == np.arange(5)[:, None, None])


@pytest.mark.parametrize("factor", [1.3, 2, 7, 20])
@pytest.mark.parametrize("slant", [0, 0.3, 1])
@pytest.mark.parametrize(
    ("inside", "outside"), [(0.6, 0.1), (0.1, 0.6), (0.5, 0.45), (100, 0.01), ((0.5, 0.1, 0.1), (0.1, 0.219, 0.1))]
)
def test_darkening_one_side_of_an_edge_leaves_no_fringe(factor, slant, inside, outside):
    y, x = np.mgrid[: round(HEIGHT * factor), : round(WIDTH * factor)]
    for place in 10, 10.1, 10.5, 10.9:
        covered = x < place * factor + slant * y
        assert gain_error(enlarged(shrunk(covered), two_colours(covered, inside, outside)), covered) < 0.01


@pytest.mark.parametrize("given", [0, 0.2, 0.7, 1])
@pytest.mark.parametrize("columns", [1, 5, 9])
def test_the_value_of_a_pixel_that_straddles_the_edge_does_not_matter(given, columns):
    covered = np.tile(np.arange(10 * WIDTH) < 200 + columns, (10 * HEIGHT, 1))
    small = shrunk(covered)
    small[:, 20] = given
    assert gain_error(enlarged(small, two_colours(covered, 0.6, 0.1)), covered) < 0.01


@pytest.mark.parametrize("hard", [False, True])
def test_tones_stay_in_order_across_a_soft_edge(hard):
    covered = ndimage.gaussian_filter1d((np.arange(10 * WIDTH) < 204).astype(float), 1.5)
    photo = scenes.grey(np.tile(0.1 + 0.7 * covered, (10 * HEIGHT, 1)))
    small = np.log(photo.resized(WIDTH, HEIGHT).luminance / 0.1) / np.log(8)
    darkened = photo.luminance / 4 ** enlarged(small.round() if hard else small, photo)
    assert darkened.min() > 0.099
    assert darkened.max() < 0.202


def test_a_twig_thinner_than_a_small_pixel_gets_its_own_value():
    twig = np.zeros((10 * HEIGHT, 10 * WIDTH), bool)
    twig[:, 203:206] = True
    small = np.ones((HEIGHT, WIDTH), np.float32)
    small[:, 20] = 0.2
    assert gain_error(enlarged(small, two_colours(twig, 0.02, 0.7)), np.where(twig, 0.2, 1)) < 0.01


def test_a_gradient_takes_no_imprint_of_the_photo():
    photo = scenes.bundled("astronaut")
    y, x = np.mgrid[:100, :100].astype(np.float32)
    for small in x / 100, np.exp(-((x - 50) ** 2 + (y - 50) ** 2) / 800):
        assert np.abs(enlarged(small, photo) - cv2.resize(small, (512, 512))).max() < 0.005


def test_an_edge_of_the_map_alone_takes_no_imprint_of_noise():
    photo = scenes.grey(np.random.default_rng(0).normal(0.3, 0.02, (8 * HEIGHT, 8 * WIDTH)))
    small = shrunk(np.tile(np.arange(WIDTH) < 20, (HEIGHT, 1)))
    assert np.abs(enlarged(small, photo) - cv2.resize(small, (photo.width, photo.height))).max() < 0.01


def test_values_stay_within_the_range_around_them(astronaut):
    photo, small, planes = astronaut
    planes = np.clip(3 * planes - 1, 0, 1)
    full = Maps(planes, small).on(Tile.whole(photo))
    nearest = ((np.arange(512) + 0.5) * 100 / 512).astype(int)
    low, high = (
        extreme(planes, (1, 7, 7))[:, nearest][:, :, nearest]
        for extreme in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    assert (full >= low - 1e-6).all()
    assert (full <= high + 1e-6).all()
    assert (high == 0).any()
    assert not full[high == 0].any()
    assert (full.min(), full.max()) == (0, 1)


def test_the_full_result_scaled_down_is_the_small_result(astronaut):
    photo, small, planes = astronaut
    mask = Maps(planes, small).on(Tile.whole(photo))[4]
    full, preview = (p.with_pixels(p.pixels / 4 ** m[..., None]) for p, m in ((photo, mask), (small, planes[4])))
    assert scenes.delta_e(full.resized(100, 100), preview).mean() < 1


@pytest.mark.parametrize("size", [37, 100, 333])
def test_a_tile_equals_its_part_of_the_whole(astronaut, size):
    photo, small, planes = astronaut
    maps, frame, rows, columns = Maps(planes, small), photo.resized(size, size), slice(11, 30), slice(7, 36)
    part = maps.on(Tile(frame.cropped(rows, columns), columns.start, rows.start, size, size))
    np.testing.assert_array_equal(part, maps.on(Tile.whole(frame))[:, rows, columns])


def test_on_the_small_photo_itself_nothing_changes(astronaut):
    _, small, planes = astronaut
    np.testing.assert_array_equal(Maps(planes, small).on(Tile.whole(small)), planes)


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_photos_overall_brightness_does_not_matter(astronaut, scale):
    photo, _, planes = astronaut
    scaled = photo.with_pixels(photo.pixels * scale)
    np.testing.assert_allclose(enlarged(planes[2], scaled), enlarged(planes[2], photo), atol=0.005)


def test_hidden_pixels_steer_nothing(astronaut):
    photo, _, planes = astronaut
    alpha = np.ones((512, 512), np.float32)
    alpha[103:251, 157:303] = 0
    first, second = (Photo(np.where(alpha[..., None] > 0, photo.pixels, hidden), alpha=alpha) for hidden in (0, 50))
    np.testing.assert_array_equal(enlarged(planes[2], first), enlarged(planes[2], second))


@pytest.mark.parametrize("name", scenes.awkward())
@pytest.mark.parametrize("count", [0, 1, 6])
def test_awkward_photos_give_sound_maps(name, count):
    photo = scenes.awkward()[name].working
    small = photo.fitted(10)
    planes = np.random.default_rng(0).random((count, small.height, small.width))
    full = Maps(planes, photo).on(Tile.whole(photo))
    assert full.shape == (count, photo.height, photo.width)
    assert ((full >= 0) & (full <= 1)).all()


def test_a_tiles_maps_are_remembered_only_while_it_lives(astronaut):
    photo, small, planes = astronaut
    maps, tile = Maps(planes, small), Tile.whole(photo)
    remembered = weakref.ref(maps.on(tile))
    assert maps.on(tile) is remembered()
    del tile
    gc.collect()
    assert remembered() is None


def test_rough_maps_agree_between_a_whole_tile_and_its_part():
    photo = scenes.noise(200, 100)
    maps, whole = RoughMaps(scenes.noise(50, 25).luminance[None], photo.fitted(50)), Tile.whole(photo)
    part = whole.part((slice(10, 60), slice(30, 170)))
    np.testing.assert_allclose(maps.on(part), maps.on(whole)[:, 10:60, 30:170], atol=1e-5)
