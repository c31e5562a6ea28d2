import cv2
import msgspec
import numpy as np
import pytest

from tests.scenes import bundled, grey, step_edge
from toneengine import Edit, Photo
from toneengine.image.bitmap import Bitmap
from toneengine.image.colour import luminance_of_lightness
from toneengine.image.tile import Tile
from toneengine.perception import subject as subject_module
from toneengine.renderer import Renderer
from toneengine.selection import (
    All,
    Area,
    ColourRange,
    ControlPoint,
    LinearGradient,
    LuminanceRange,
    Mask,
    RadialGradient,
    Scribble,
    Selector,
    Subject,
)
from toneengine.tools.regions import Region

TOP = LinearGradient(start=(0.5, 0.4), end=(0.5, 0.6), feather=0)
LEFT = LinearGradient(start=(0.4, 0.5), end=(0.6, 0.5), feather=0)


def mask_of(*shapes, photo=None, **settings):
    return Selector(photo or step_edge()).masks([Area(shapes=shapes, **settings)])[0]


def test_a_linear_gradient_fades_from_the_start_of_its_drag_to_the_end():
    column = mask_of(LinearGradient(start=(0.5, 0.2), end=(0.5, 0.8)))[:, 10]
    assert (column[:40] == 1).all()
    assert (column[160:] == 0).all()
    assert column[100] == pytest.approx(0.5, abs=0.01)
    assert -0.02 < np.diff(column).min() <= np.diff(column).max() <= 0


def test_a_radial_gradient_is_round_on_a_photo_that_is_not_square():
    mask = mask_of(RadialGradient(start=(0.5, 0.5), end=(0.7, 0.5)))
    assert mask[100, 150:220] == pytest.approx(mask[100:170, 150])
    assert mask[100, [150, 211]].tolist() == [1, 0]


def test_a_radial_gradient_narrows_across_its_drag():
    mask = mask_of(RadialGradient(start=(0.5, 0.5), end=(0.7, 0.5), aspect=50, feather=0))
    assert mask.sum() == pytest.approx(np.pi * 60 * 30, rel=0.01)


@pytest.mark.parametrize("kind", [LinearGradient, RadialGradient])
def test_a_click_without_a_drag_still_gives_a_mask(kind):
    assert np.isfinite(mask_of(kind(start=(0.5, 0.5), end=(0.5, 0.5)))).all()


def test_a_luminance_range_is_full_between_its_ends_and_feathers_outside():
    ramp = grey(np.tile(luminance_of_lightness(np.arange(101, dtype=np.float32)), (5, 1)))
    row = mask_of(LuminanceRange(low=40, high=60, feather=10), photo=ramp)[0]
    assert row[[29, 35, 40, 60, 65, 71]] == pytest.approx([0, 0.5, 1, 1, 0.5, 0], abs=0.01)


@pytest.mark.parametrize(
    ("shapes", "quarters"),
    [
        ((TOP, LEFT), [1, 1, 1, 0]),
        ((TOP, LEFT.but(combine="subtract")), [0, 1, 0, 0]),
        ((TOP, LEFT.but(combine="intersect")), [1, 0, 0, 0]),
        ((TOP.but(invert=True), LEFT.but(combine="intersect")), [0, 0, 1, 0]),
        ((TOP.but(combine="subtract"),), [0, 0, 1, 1]),
    ],
)
def test_shapes_combine_in_order(shapes, quarters):
    assert mask_of(*shapes)[50::100, 75::150].ravel().tolist() == quarters


def test_a_ready_made_mask_is_taken_as_it_is():
    weights = np.random.default_rng(0).random((200, 300))
    assert mask_of(Mask(bitmap=Bitmap.of(weights))) == pytest.approx(weights, abs=1 / 255)


def test_strokes_correct_a_shape_along_the_photos_edges():
    protected = mask_of(TOP, strokes=(Scribble(points=((0.8, 0.2), (0.8, 0.4)), brush="protect"),))
    assert protected[:90, :148].min() > 0.95
    assert protected[:, 152:].max() < 0.05
    painted = mask_of(
        TOP,
        strokes=(
            Scribble(
                points=((0.2, 0.6), (0.2, 0.8)),
            ),
        ),
    )
    assert painted[:, :148].min() > 0.95
    assert painted[110:, 152:].max() < 0.05


def test_the_subject_is_found_once_for_a_photo(monkeypatch):
    searches = []
    monkeypatch.setattr(subject_module, "find_subject", lambda photo, _: searches.append(1) or photo.luminance)
    selector = Selector(bundled("chelsea").fitted(60))
    subject, rest = selector.masks([Area(shapes=(Subject(),)), Area(shapes=(Subject(invert=True),))])
    assert subject + rest == pytest.approx(1)
    assert len(searches) == 1


def test_shapes_are_told_apart_by_kind_in_json():
    area = Area(shapes=(TOP, RadialGradient(), LuminanceRange(), Subject(method="crf")))
    assert msgspec.json.decode(msgspec.json.encode(area), type=Area) == area


@pytest.mark.parametrize(("combine", "rows"), [("intersect", [1, 0]), ("subtract", [0, 1])])
def test_a_first_shape_that_cuts_does_so_from_the_painted_thing(combine, rows):
    mask = mask_of(TOP.but(combine=combine), strokes=(Scribble(((0.2, 0.2), (0.2, 0.8))),))
    assert mask[[20, 180], 60] == pytest.approx(rows, abs=0.02)
    assert mask[:, 200:].max() < 0.02


def test_selections_and_gradients_are_exact_at_full_size_whatever_the_photo_shows():
    photo = Photo(cv2.resize(bundled("astronaut").pixels, (1500, 1200)))
    line = cv2.line(np.zeros((1200, 1500), np.uint8), (100, 50), (1400, 1100), 255, 2)
    selection, disc, lights = Mask(bitmap=Bitmap.of_levels(line)), RadialGradient(feather=0), LuminanceRange()
    shapes = (selection,), (lights,), (lights, disc.but(combine="subtract"))
    regions = (*(Region(shapes=each) for each in shapes), Region(shapes=(disc,), invert=True))
    selected, bright, cut, outside = Renderer(photo).masks(Edit(regions=regions))
    np.testing.assert_array_equal(selected, line / 255)
    np.testing.assert_allclose(outside, 1 - disc.on(Tile.whole(photo)), atol=1e-6)
    assert ((outside > 0) & (outside < 1)).sum() < 1.1 * 2 * np.pi * 450
    np.testing.assert_allclose(cut, bright * outside, atol=1e-5)


def test_cutting_from_one_of_two_scribbled_regions_keeps_their_shares():
    first, second = (Area(strokes=(Scribble(((x, 0.2), (x, 0.8))),)) for x in (0.1, 0.4))
    selector = Selector(step_edge())
    whole, cut = (selector.masks([first, area]) for area in (second, second.but(shapes=(TOP.but(combine="subtract"),))))
    np.testing.assert_allclose(cut, [whole[0], whole[1] * (1 - mask_of(TOP))], atol=1e-6)


def test_nothing_is_left_to_cut_from_once_the_paint_is_erased():
    paint = Scribble(((0.2, 0.2), (0.2, 0.8)))
    assert not mask_of(TOP.but(combine="subtract"), strokes=(paint, paint.but(brush="eraser", radius=0.1))).any()


def patches():
    """Red squares on grey: one at the left, one beside it in shade, and one far off. Below the first is a green one."""
    pixels = np.full((200, 300, 3), 0.2, np.float32)
    pixels[40:70, 40:70] = pixels[40:70, 240:270] = 0.6, 0.05, 0.04
    pixels[40:70, 75:105], pixels[75:105, 40:70] = (0.45, 0.037, 0.03), (0.05, 0.35, 0.04)
    return Photo(pixels)


def on_patches(*shapes, **settings):
    """The mask on the four squares, and on the grey between the first two."""
    mask = mask_of(*shapes, photo=patches(), **settings)
    return pytest.approx(mask[(55, 55, 55, 90, 55), (55, 80, 255, 55, 72)].tolist(), abs=0.1)


def test_a_control_point_takes_what_looks_alike_within_its_ring():
    point = ControlPoint(at=(55 / 300, 55 / 200), radius=0.3)
    assert on_patches(point) == [1, 1, 0, 0, 0]
    assert on_patches(All(), point.but(combine="subtract")) == [0, 0, 1, 1, 1]


def test_a_colour_range_takes_its_colours_anywhere_and_in_shade():
    red = ColourRange().with_colour_at((55 / 300, 55 / 200), patches())
    assert on_patches(red) == [1, 1, 1, 0, 0]
    assert on_patches(red.with_colour_at((55 / 300, 90 / 200), patches())) == [1, 1, 1, 1, 0]
    assert mask_of(red.but(width=100), photo=patches())[150, 150] > 0.3
    assert not mask_of(ColourRange()).any()


def test_similar_areas_join_a_shape_but_not_in_version_1():
    spot = RadialGradient(start=(55 / 300, 55 / 200), end=(68 / 300, 55 / 200), feather=0)
    regions = (Region(shapes=(spot,), similar=True),)
    old, new = (Renderer(patches()).masks(Edit(version, regions=regions))[0] for version in (1, 2))
    assert (old[55, 255], new[55, 255], new[90, 55], new[150, 150]) == (0, 1, 0, 0)


def full_size_row(**settings):
    region = Region(shapes=(LEFT,), **settings)
    return Renderer(step_edge(1200, 800)).masks(Edit(2, regions=(region,)))[0, 400]


def test_shift_edge_moves_the_outline_steadily_either_way():
    widths = [full_size_row(shift_edge=shift).sum() - 600 for shift in (-100, -30, -5, 0, 5, 30, 100)]
    assert (np.diff(widths) >= 0).all()
    assert (widths[0], widths[3], widths[-1]) == pytest.approx((-22, 0, 22), abs=2)


def test_feather_softens_the_outline_where_it_is():
    rows = [full_size_row(feather=feather) for feather in (0, 10, 100)]
    assert [row.sum() for row in rows] == pytest.approx([600] * 3, abs=1)
    assert [-np.diff(row).min() for row in rows] == pytest.approx([1, 0.11, 0.011], rel=0.25)
