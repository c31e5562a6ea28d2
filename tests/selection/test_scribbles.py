import msgspec
import numpy as np
import pytest

from tests.scenes import grey
from toneengine.image.bitmap import Bitmap
from toneengine.image.colour import SRGB, luminance_of_lightness
from toneengine.image.photo import Photo
from toneengine.selection import Area, Scribble, Selector, pin_lasso

ACROSS = ((0.1, 0.5), (0.9, 0.5))
AROUND_THE_TOP = ((0, 0), (1, 0), (1, 0.5), (0, 0.5))


def tone_ramp():
    """Column n has an L* of n."""
    return grey(np.tile(luminance_of_lightness(np.arange(101, dtype=np.float32)), (60, 1)))


def constraints(photo, *strokes):
    return Selector(photo).constraints(Area(strokes=strokes))


def test_pressure_is_the_weight_of_the_constraint():
    painted, protected = constraints(tone_ramp(), Scribble(points=((0.1, 0.5, 0.4), (0.9, 0.5, 0.4)), radius=0.03))
    assert painted[30, 50] == pytest.approx(0.4)
    assert not painted[:20].any()
    assert not protected.any()


def test_the_luminance_brush_takes_all_tones_within_its_threshold():
    painted, _ = constraints(tone_ramp(), Scribble(points=((0.5, 0.5),), brush="luminance", threshold=10.5))
    assert np.array_equal(np.flatnonzero(painted[0] == 1), np.arange(40, 61))
    assert painted.sum() == 21 * 60


def test_its_soft_fall_off_is_the_papers_gaussian():
    stroke = Scribble(points=((0.5, 0.5),), brush="luminance", threshold=10, falloff=True)
    painted, _ = constraints(tone_ramp(), stroke)
    assert painted[0, 35:66] == pytest.approx(np.exp(-((np.arange(-15, 16) / 10) ** 2)), abs=0.01)


def test_only_the_lumachrome_brush_tells_colours_of_one_lightness_apart():
    stripes = np.float32([[50, 40, 20], [50, -30, 20], [50, 40, 20]]).repeat(30, axis=0)
    photo = Photo(SRGB.from_lab(np.tile(stripes, (40, 1, 1))))
    by_tone, _ = constraints(photo, Scribble(points=((0.1, 0.5),), brush="luminance"))
    by_colour, _ = constraints(photo, Scribble(points=((0.1, 0.5),), brush="lumachrome"))
    assert by_tone.all()
    assert by_colour[20, [15, 45, 75]].tolist() == [1, 0, 1]


@pytest.mark.parametrize(("brush", "caught"), [("overexposed", range(80, 101)), ("underexposed", range(21))])
def test_a_lasso_catches_the_extreme_tones_that_it_encloses(brush, caught):
    painted, _ = constraints(tone_ramp(), Scribble(points=AROUND_THE_TOP, brush=brush, level=20.5))
    assert np.flatnonzero(painted[15]).tolist() == list(caught)
    assert not painted[40:].any()


def test_a_pinned_lasso_keeps_what_was_blown_in_the_current_result():
    photo = tone_ramp()
    pinned = pin_lasso(Scribble(points=AROUND_THE_TOP, brush="overexposed"), photo.with_pixels(photo.pixels * 4))
    painted, _ = constraints(photo, pinned)
    assert painted[15, [40, 60]].tolist() == [0, 1]
    assert pin_lasso(pinned, photo) == pinned


@pytest.mark.parametrize("brush", ["basic", "protect", "luminance"])
def test_the_eraser_removes_earlier_paint_of_any_kind(brush):
    stroke, eraser = Scribble(points=ACROSS, brush=brush), Scribble(points=((0.5, 0.5),), radius=0.05, brush="eraser")
    erased, repainted = (sum(constraints(tone_ramp(), *order)) for order in ((stroke, eraser), (eraser, stroke)))
    assert erased[30, [42, 50]].tolist() == [1, 0]
    assert repainted[30, 50] == 1


def test_the_later_of_paint_and_protection_wins():
    paint, protect = Scribble(points=ACROSS), Scribble(points=ACROSS, brush="protect")
    assert [side[30, 50] for side in constraints(tone_ramp(), paint, protect)] == [0, 1]
    assert [side[30, 50] for side in constraints(tone_ramp(), protect, paint)] == [1, 0]


def test_a_painted_layer_keeps_its_alpha_as_weight_even_in_hair_lines():
    layer = np.zeros((600, 1010), np.float32)
    layer[105, 100:900], layer[300:400, 100:900] = 1, 0.6
    painted, _ = constraints(tone_ramp(), Scribble(bitmap=Bitmap.of(layer)))
    assert painted[[10, 20, 35], 50] == pytest.approx([1, 0, 0.6], abs=0.01)


def test_an_unknown_brush_is_refused_by_name():
    with pytest.raises(msgspec.ValidationError, match="airbrush"):
        msgspec.json.decode('{"brush": "airbrush"}', type=Scribble)
