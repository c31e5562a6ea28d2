"""Strokes and the selection that come from the editor's document."""

import cv2
import numpy as np
import pytest

from tests import scenes
from tests.workbench.driver import Driver
from toneengine import Edit, ToneEngineError
from toneengine.image.colour import decode_srgb, encode_srgb

RED, BLUE, PURPLE = (255, 0, 0), (0, 0, 255), (128, 0, 128)
TOP, BOTTOM = (np.repeat(np.uint8(halves), 30_000).tobytes() for halves in ([255, 0], [0, 255]))


@pytest.fixture
def bench():
    return Driver(scenes.step_edge())


def painted(*strokes, linear=False):
    """A layer with lines of a soft brush, each given as its colour, start and end."""
    light, alpha = np.zeros((200, 300, 3)), np.zeros((200, 300, 1))
    for colour, start, end in strokes:
        cover = cv2.GaussianBlur(cv2.line(np.zeros((200, 300)), start, end, 1, 24), (0, 0), 5)[..., None]
        ink = np.array(colour) / 255
        light, alpha = light + cover * ((decode_srgb(ink) if linear else ink) - light), alpha + cover * (1 - alpha)
    straight = light / np.maximum(alpha, 1e-9)
    return np.rint(255 * np.dstack([encode_srgb(straight) if linear else straight, alpha])).astype(np.uint8)


def colours_after(bench, layer):
    bench.send("scribbles", layer.tobytes(), width=300, height=200)
    return sorted(region.colour for region in bench.edit.regions)


@pytest.mark.parametrize("linear", [False, True])
def test_where_soft_strokes_overlap_no_further_region_appears(bench, linear):
    layer = painted((RED, (40, 40), (40, 160)), (BLUE, (56, 40), (56, 160)), linear=linear)
    blue, red = colours_after(bench, layer)
    levels = {region.colour: region.strokes[0].bitmap.levels() for region in bench.edit.regions}
    assert min(levels[red][100, 34], levels[blue][100, 60]) > 200
    np.testing.assert_array_equal(sum(levels.values()), layer[..., 3])


def test_a_colour_between_two_others_is_a_region_if_it_was_painted_apart(bench):
    layer = painted((RED, (40, 40), (40, 160)), (BLUE, (150, 40), (150, 160)), (PURPLE, (250, 40), (250, 60)))
    assert colours_after(bench, layer) == ["#0000ff", "#800080", "#ff0000"]


def test_more_paint_of_nearly_the_same_colour_stays_with_its_region(bench):
    first = RED, (40, 40), (40, 60)
    colours_after(bench, painted(first))
    bench.set("region.exposure", -1)
    assert colours_after(bench, painted(first, ((245, 10, 10), (100, 20), (100, 180)))) == ["#ff0000"]
    (region,) = bench.edit.regions
    assert (region.exposure, region.strokes[0].bitmap.levels()[100, 100] > 200) == (-1, True)


def test_a_picture_is_not_taken_for_scribbles(bench):
    with pytest.raises(ToneEngineError, match="Is it a picture"):
        colours_after(bench, np.random.default_rng(0).integers(0, 256, (200, 300, 4), np.uint8))


def test_with_protect_in_hand_a_new_colour_holds_back_the_selected_region(bench):
    paint, protection = (RED, (40, 20), (40, 60)), (BLUE, (60, 170), (100, 170))
    colours_after(bench, painted(paint))
    bench.set("mode.protect", True)
    assert colours_after(bench, painted(paint, protection)) == ["#ff0000"]
    bench.set("mode.paint", True)
    assert colours_after(bench, painted(paint, protection, (BLUE, (60, 150), (100, 150)))) == ["#ff0000"]
    assert [stroke.brush for stroke in bench.edit.regions[0].strokes] == ["basic", "protect"]
    (mask,) = bench.masks().values()
    assert mask[170, 80] < 0.1 < 0.9 < mask[40, 40]


@pytest.fixture
def reopened(bench):
    """With an Edit that was applied within a selection of the top half."""
    bench.stroke((0.2, 0.2), (0.2, 0.8))
    bench.set("region.exposure", -1)
    bench.send("selection", TOP)
    return Driver(scenes.step_edge(), bench.edit)


def test_a_limit_outlasts_its_selection_until_the_user_lifts_or_replaces_it(reopened):
    stored = reopened.edit
    for selection in (TOP, b"", BOTTOM):
        reopened.send("selection", selection, offered=selection == BOTTOM)
        assert reopened.edit == stored
    reopened.set("limit.what", "edit")
    assert reopened.edit.selection not in (None, stored.selection)
    reopened.send("selection")
    reopened.set("limit", False)
    assert reopened.edit.selection is None


def test_a_selection_that_goes_before_the_work_begins_is_no_limit(bench):
    bench.send("selection", TOP)
    bench.send("selection")
    assert bench.edit.selection is None


def test_a_region_can_have_a_limit_of_its_own(bench):
    bench.stroke((0.2, 0.2), (0.2, 0.8))
    bench.send("selection", TOP)
    bench.set("limit.what", "region:0")
    bench.send("selection")
    (mask,) = bench.masks().values()
    assert bench.edit.selection is None
    assert mask[150, 60] == 0 and mask[50, 250] < 0.1 < 0.9 < mask[50, 60]


def test_one_click_on_an_untouched_photo_keeps_within_the_selection(bench):
    bench.send("selection", TOP)
    assert Edit.from_json(bench.apply(auto=True)[1]["edit"]).selection is not None


def test_paint_fills_the_selected_region_if_that_is_empty(bench):
    bench.set("regions.preset", "Mixed lighting")
    assert colours_after(bench, painted((RED, (40, 40), (40, 160)))) == ["#ff0000"]
    assert (bench.edit.regions[0].light, len(bench.edit.regions[0].strokes)) == (True, 1)


def test_a_deleted_region_stays_away_until_it_is_asked_for(bench):
    red, blue = (RED, (40, 40), (40, 160)), (BLUE, (250, 40), (250, 160))
    colours_after(bench, painted(red))
    bench.set("regions", action="delete", index=0)
    assert colours_after(bench, painted(red, blue)) == ["#0000ff"]
    assert colours_after(bench, painted(red, blue)) == ["#0000ff", "#ff0000"]


def test_mirroring_does_not_bring_a_deleted_region_back():
    photo, layer = scenes.bundled("coffee").resized(300, 200), painted((RED, (40, 40), (40, 160)))
    bench = Driver(photo)
    colours_after(bench, layer)
    bench.set("regions", action="delete", index=0)
    bench.open(photo.with_pixels(photo.pixels[:, ::-1].copy()))
    assert colours_after(bench, layer[:, ::-1]) == []


def test_the_editors_redo_gives_a_scribble_back_to_its_own_tool(bench):
    layer = painted((RED, (40, 40), (40, 160)))
    colours_after(bench, layer)
    bench.set("tab", "contrast")
    assert colours_after(bench, painted()) == []
    assert colours_after(bench, layer) == ["#ff0000"]
    assert not bench.edit.contrast.strokes


def test_a_presets_strokes_outlast_another_documents_scribble_layer(bench, tmp_path):
    colours_after(bench, painted((RED, (40, 40), (40, 160))))
    bench.run("save", tmp_path / "preset.json")
    other = Driver(scenes.step_edge())
    for each in (bench, other):
        each.run("load", tmp_path / "preset.json")
    assert colours_after(other, painted()) == ["#ff0000"]
    assert colours_after(bench, painted()) == []  # whose own paint they are
