import numpy as np
import pytest

from tests import scenes
from tests.tools.exposure.shots import back_lit_portrait
from tests.workbench.driver import Driver
from toneengine import Edit, Photo
from toneengine.tools.exposure import AutoExposure
from toneengine.tools.tonemap import ToneMapping

HDR = scenes.step_edge(left=16, right=0.25)


@pytest.fixture
def dark():
    bench = Driver(Photo(scenes.bundled("coffee").fitted(300).pixels / 16))
    assert bench.controls["tab"]["value"] == "regions"
    bench.set("tab", "auto")
    return bench


def test_a_dark_photo_is_corrected_and_the_sliders_start_from_what_was_found(dark):
    before = dark.preview.mean()
    dark.set("auto.on", True)
    found = dark.controls["auto.exposure"]["value"]
    assert dark.preview.mean() > 2 * before
    assert (dark.edit.auto, found > 2) == (AutoExposure(), True)
    dark.set("auto.exposure", 1)
    dark.set("auto.on", False)
    dark.set("auto.on", True)
    assert dark.edit.auto.exposure == 1
    dark.set("auto.exposure", found)
    assert dark.edit.auto == AutoExposure()


def switched_on(photo, edit=None):
    bench = Driver(photo, edit)
    bench.set("tab", "auto")
    bench.set("auto.on", True)
    return bench


def test_when_nothing_is_changed_it_says_so_and_offers_the_lift_anyway():
    bench = switched_on(scenes.bundled("astronaut").fitted(200))
    before = bench.preview.copy()
    assert "changes nothing" in bench.controls["auto.verdict"]["label"]
    assert not bench.controls["auto.regions"]["enabled"]
    bench.set("auto.lift")
    assert bench.controls["auto.shadows"]["value"] >= 40
    assert bench.preview[(before > 20) & (before < 60)].mean() > 50
    assert not bench.controls["auto.lift"]["enabled"]


def test_make_regions_keeps_the_picture_and_is_one_step():
    bench = switched_on(back_lit_portrait()[0])
    bench.set("auto.strength", 80)
    before, edit, shadows = bench.preview.astype(int), bench.edit, bench.controls["auto.shadows"]["value"]
    assert "back-lit" in bench.controls["auto.verdict"]["label"]
    bench.set("auto.regions")
    regions = bench.edit.regions
    assert (regions[0].name, regions[-1].name) == ("People", "Surroundings")
    assert (regions[0].shadows, bench.edit.auto.shadows) == (shadows, 0)
    assert bench.controls["tab"]["value"] == "regions"
    assert np.percentile(np.abs(bench.preview - before), 99) <= 2
    bench.set("undo")
    assert bench.edit == edit


def test_a_version_1_document_is_offered_only_what_it_can_hold():
    bench = switched_on(scenes.step_edge(), Edit(1, auto=AutoExposure(shadows=20)))
    assert "auto.shadows" in bench.controls
    assert not {"auto.whites", "auto.regions"} & set(bench.controls)


def test_the_other_kind_can_be_chosen_in_one_step(dark):
    dark.set("auto.on", True)
    dark.set("auto.kind", "tonemap")
    assert (dark.edit.auto, dark.edit.tonemap) == (None, ToneMapping())
    dark.set("undo")
    assert dark.controls["auto.kind"]["value"] == "auto"


def test_the_zone_view_colours_the_photo():
    bench = Driver(scenes.step_edge())
    bench.set("tab", "auto")
    bench.set("auto.on", True)
    bench.set("auto.zones", True)
    assert np.ptp(bench.preview[100, [50, 250]], axis=1).min() > 30


def test_an_hdr_photo_opens_on_tone_mapping_and_a_click_picks_a_zone():
    bench = Driver(HDR)
    assert bench.controls["auto.on"]["label"] == "Tone-map"
    bench.set("auto.on", True)
    before = bench.preview[100, [50, 250], 0].astype(int)
    bench.stroke((0.2, 0.5))
    assert bench.controls["zones"]["selected"] == 1
    bench.set("zone.exposure", -1)
    left, right = bench.preview[100, [50, 250], 0] - before
    assert (left < -15, right) == (True, 0)
    bench.set("zones", action="select", index=0)
    bench.set("mask_view", True)
    assert bench.preview[100, [50, 250], 0].tolist() == pytest.approx([0, 255], abs=3)


@pytest.mark.parametrize(
    ("photo", "stored", "expected"),
    [
        (scenes.step_edge(), Edit(), Edit(auto=AutoExposure())),
        (HDR, Edit(), Edit(tonemap=ToneMapping())),
        (scenes.step_edge(), Edit(tonemap=ToneMapping(brightness=1)), Edit(tonemap=ToneMapping(brightness=1))),
    ],
)
def test_one_click_keeps_the_correction_that_there_is_or_takes_the_one_that_fits(photo, stored, expected):
    assert Edit.from_json(Driver(photo, stored).apply(auto=True)[1]["edit"]) == expected


def test_a_dim_scene_with_a_few_lamps_is_taken_for_hdr():
    dusk = scenes.step_edge(left=0.1, right=0.02)
    dusk.pixels[100:103, 200:203] = 50
    assert Driver(dusk).controls["auto.kind"]["value"] == "tonemap"


def test_undoing_a_change_of_kind_offers_what_fits_the_photo_again(dark):
    dark.set("auto.kind", "tonemap")
    dark.set("undo")
    assert (dark.controls["auto.kind"]["value"], dark.view["status"]) == ("auto", "Switch the correction on.")
