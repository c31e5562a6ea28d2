import numpy as np
import pytest

from tests import scenes
from tests.workbench.driver import Driver
from toneengine import read, render
from toneengine.tools.expansion import LINEAR, ZoneCurve

PHOTO = scenes.step_edge()


@pytest.fixture
def bench():
    bench = Driver(PHOTO, depth="u8", linear=False)
    bench.set("tab", "hdr")
    bench.set("hdr.on", True)
    return bench


def test_the_sweep_and_false_colour_show_light_above_white(bench):
    bench.set("hdr.preset", "linear")
    assert bench.edit.expansion == LINEAR
    bench.set("hdr.sweep", -2)
    assert bench.preview[100, 50, 0] == pytest.approx(223, abs=1)  # 600 nits, two stops down
    bench.set("hdr.view", "nits")
    assert (bench.preview[100, 50] == bench.pictures["hdr.nits"][-1, int(6.5 / 9 * 280)]).all()  # 400 to 700 nits
    bench.set("hdr.view", "zones")
    assert (bench.preview[100, 250] == bench.pictures["hdr.zones"][-1, int(4.5 / 9 * 280)]).all()  # zone V


def test_a_zone_is_set_by_its_slider_or_on_the_curve_and_pushes_its_neighbours(bench):
    bench.set("hdr.zone5", 30)
    assert ZoneCurve.of(bench.edit.expansion).shares[4:7] == pytest.approx([0.3] * 3)
    bench.stroke((0.52, 0.4), (0.52, 0.5), target="hdr.curve")
    assert bench.controls["hdr.zone5"]["value"] == pytest.approx(100 * 0.5**2.4, abs=0.01)
    assert bench.controls["hdr.preset"]["value"] == "custom"


def test_a_painted_region_can_be_the_subject_with_its_own_curve(bench):
    bench.set("tab", "regions")
    bench.stroke((0.8, 0.2), (0.8, 0.8))
    bench.set("tab", "hdr")
    bench.set("hdr.subject", "region:Region 1")
    bench.set("hdr.curve_of", "subject")
    bench.set("hdr.zone4", 20)
    assert (bench.edit.expansion.zones, bench.edit.expansion.subject_zones[2].level) == (None, 20)
    bench.set("mask_view", True)
    assert bench.preview[100, [50, 250], 0].tolist() == pytest.approx([0, 255], abs=3)


def test_an_integer_document_gets_a_float_gain_layer_and_is_told_so(bench):
    ((header, values),), applied = bench.apply()
    assert (header["part"], header["mode"], values.dtype, applied["to_float"]) == (
        "HDR expansion",
        "multiply",
        np.float32,
        True,
    )


def test_export_writes_the_engines_picture(bench, tmp_path):
    kinds = [header["type"] for header, _ in bench.run("hdr.export", tmp_path / "out.exr")]
    assert set(kinds[: kinds.index("done")]) == {"progress"}
    np.testing.assert_allclose(read(tmp_path / "out.exr").pixels, render(PHOTO, bench.edit).pixels, rtol=0.02)


def test_neighbours_come_back_with_the_zone_that_pushed_them(bench):
    before = ZoneCurve.of(bench.edit.expansion).shares
    for level in (0.1, 90, 100 * before[4]):
        bench.set("hdr.zone5", level)
    assert ZoneCurve.of(bench.edit.expansion).shares == pytest.approx(before, abs=1e-6)


@pytest.mark.parametrize("peak", [400, 4000])
def test_the_peak_leaves_the_mid_tones_of_a_changed_curve(bench, peak):
    bench.set("hdr.zone8", 60)
    before = render(PHOTO, bench.edit).pixels[100, 250]
    bench.set("hdr.peak", peak)
    assert bench.edit.expansion.peak == peak
    np.testing.assert_allclose(render(PHOTO, bench.edit).pixels[100, 250], before, rtol=0.01)
