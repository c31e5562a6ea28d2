"""What one tab, or an earlier sitting, leaves for another."""

import numpy as np
import pytest

from tests import scenes
from tests.workbench.driver import Driver
from toneengine import Edit, Photo, read, render

PHOTO = scenes.step_edge()
TOP = np.repeat(np.uint8([255, 0]), 30_000).tobytes()


@pytest.fixture
def bench():
    bench = Driver(PHOTO)
    bench.set("shapes.add", "radial")
    bench.set("regions", "Old", action="rename", index=0)
    return bench


def rename(bench, name):
    bench.set("tab", "regions")
    bench.set("regions", name, action="rename", index=0)


def test_the_brush_and_the_output_follow_a_rename_and_its_undo(bench):
    bench.set("output", "masks")
    bench.set("masks_of", "region:Old")
    bench.set("tab", "contrast")
    bench.set("brush.region", "region:Old")
    rename(bench, "New")
    bench.set("tab", "contrast")
    assert bench.controls["brush.region"]["value"] == bench.controls["masks_of"]["value"] == "region:New"
    bench.set("undo")
    assert bench.controls["brush.region"]["value"] == bench.controls["masks_of"]["value"] == "region:Old"


def test_switching_expansion_off_keeps_its_subject_while_the_region_lasts(bench):
    bench.set("tab", "hdr")
    bench.set("hdr.on", True)
    bench.set("hdr.subject", "region:Old")
    bench.set("hdr.on", False)
    rename(bench, "New")
    bench.set("tab", "hdr")
    bench.set("hdr.on", True)
    assert (bench.edit.expansion.subject, bench.edit.expansion.region) == ("region", "New")
    bench.set("hdr.on", False)
    bench.set("tab", "regions")
    bench.set("regions", action="delete", index=0)
    bench.set("tab", "hdr")
    bench.set("hdr.on", True)
    assert (bench.edit.expansion.subject, bench.edit.expansion.region) == ("none", None)


def test_a_selection_that_became_a_shape_does_not_limit_the_reopened_edit():
    bench = Driver(PHOTO)
    bench.send("selection", TOP)
    bench.set("shapes.add", "selection")
    bench.set("region.invert", True)
    bench.set("region.exposure", -1)
    reopened = Driver(PHOTO, bench.edit)
    reopened.send("selection", TOP)
    assert reopened.edit == bench.edit
    assert reopened.edit.selection is None


def test_the_level_of_a_stored_lasso_can_be_tuned():
    ramp = Photo(np.tile(np.linspace(0.1, 1, 300, dtype=np.float32)[:, None], (200, 1, 3)))
    bench = Driver(ramp)
    bench.set("regions.tool", "overexposed")
    bench.stroke((0.02, 0.1), (0.98, 0.1), (0.98, 0.9), (0.02, 0.9))
    reopened = Driver(ramp, bench.edit)
    reopened.set("regions.tool", "overexposed")
    for each in (bench, reopened):
        each.set("scribble.level", 40)
    assert reopened.edit == bench.edit


def test_a_grey_document_is_shown_and_exported_without_colour(tmp_path):
    edit = Edit.from_json('{"regions": [{"shapes": [{"kind": "radial"}], "temperature": 80}], "expansion": {}}')
    bench = Driver(PHOTO, edit, channels="YA")
    bench.set("strokes", False)
    assert "region.temperature" not in bench.controls
    assert np.ptp(bench.preview, axis=2).max() <= 1
    bench.set("tab", "hdr")
    bench.run("hdr.export", tmp_path / "grey.exr")
    assert np.ptp(read(tmp_path / "grey.exr").pixels, axis=2).max() < 1e-3


def test_an_export_says_what_it_could_not_keep(tmp_path):
    bench = Driver(Photo(PHOTO.pixels, alpha=np.full((200, 300), 0.5)), {"expansion": {}})
    bench.set("tab", "hdr")
    bench.run("hdr.export", tmp_path / "glow.jpg")
    assert "transparen" in bench.view["status"]


@pytest.mark.parametrize("offered", [True, False])
def test_a_selection_limits_the_edit_unless_it_is_only_offered(bench, offered):
    bench.send("selection", TOP, offered=offered)
    assert bench.controls["limit"]["value"] == (bench.edit.selection is not None) != offered


def test_a_luminance_range_goes_by_the_corrected_photo():
    bench = Driver(Photo(PHOTO.pixels / 8))
    bench.set("shapes.add", "luminance")
    assert bench.masks()["Region 1"].max() == 0
    bench.set("tab", "auto")
    bench.set("auto.on", True)
    bench.set("auto.exposure", 3)
    bench.set("auto.contrast", 0)
    corrected = Driver(render(Photo(PHOTO.pixels / 8), bench.edit), bench.edit.but(auto=None)).masks()["Region 1"]
    assert corrected.max() > 0.5
    np.testing.assert_array_equal(bench.masks()["Region 1"], corrected)
