import numpy as np
import pytest

from tests import scenes
from tests.workbench.driver import Driver
from toneengine.image.colour import encode_srgb
from toneengine.workbench.viewport import BACKDROP, Viewport


def test_the_photo_is_fitted_and_centred():
    preview = Driver(scenes.step_edge(), size=(600, 600)).preview[..., 0]
    assert preview[[99, 100, 499, 500], 10].tolist() == [BACKDROP, 203, 203, BACKDROP]


def test_actual_size_shows_the_photos_own_pixels_and_the_middle_button_pans():
    photo = scenes.noise(400, 300)
    codes = np.rint(255 * encode_srgb(photo.pixels))
    bench = Driver(photo, size=(100, 100))
    bench.set("actual")
    np.testing.assert_allclose(bench.preview, codes[100:200, 150:250], atol=1)
    bench.stroke((0.5, 0.5), (0.7, 0.4), button="middle")
    np.testing.assert_allclose(bench.preview, codes[110:210, 130:230], atol=1)
    assert not bench.edit.regions


@pytest.mark.parametrize("zoom", [0.6, 1, 3.7, 16])
def test_zooming_keeps_what_is_under_the_pointer(zoom):
    viewport = Viewport(scenes.noise(900, 600))
    viewport.size = 300, 200
    before = viewport.fractions(70, 150)
    viewport.zoom_to(zoom, (70, 150))
    assert viewport.fractions(70, 150) == pytest.approx(before, abs=2e-3)
    tile = viewport.tile(margin=0.02)
    assert (viewport.framed(np.zeros(tile.photo.pixels.shape, np.uint8), tile) == 0).all()


def test_a_small_photo_can_be_seen_at_its_actual_size_too():
    bench = Driver(scenes.step_edge(), size=(600, 600))
    bench.set("strokes", False)  # and with them the invitation to begin
    bench.set("actual")
    assert (bench.preview[..., 0] != BACKDROP).sum() == 300 * 200
