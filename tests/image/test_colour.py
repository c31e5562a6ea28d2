import numpy as np
from skimage import color

from tests import scenes
from toneengine.image import colour
from toneengine.image.colour import REC2020, SRGB


def test_luminance_comes_from_the_primaries():
    np.testing.assert_allclose(SRGB.luminance_weights, [0.2126, 0.7152, 0.0722], atol=1e-4)
    np.testing.assert_allclose(REC2020.luminance_weights, [0.2627, 0.6780, 0.0593], atol=1e-4)


def test_lab_agrees_with_scikit_image():
    linear = scenes.noise().pixels
    np.testing.assert_allclose(SRGB.lab(linear), color.rgb2lab(colour.encode_srgb(linear)), atol=0.05)


def test_values_outside_the_unit_range_survive_every_round_trip():
    linear = scenes.noise().pixels * 8 - 0.5
    for restored in (
        REC2020.from_lab(REC2020.lab(linear)),
        colour.decode_srgb(colour.encode_srgb(linear)),
        colour.luminance_of_lightness(colour.lightness(linear)),
        REC2020.convert(SRGB.convert(linear, REC2020), SRGB),
    ):
        assert restored.dtype == np.float32
        np.testing.assert_allclose(restored, linear, atol=1e-4)
