import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests import scenes
from toneengine.image.adjustments import Adjustment, adjust, neutralising, white_balance_stops
from toneengine.image.colour import REC2020, SRGB

PIXELS = scenes.noise().pixels
percent = st.floats(-100, 100)
adjustments = st.builds(Adjustment, st.floats(-30, 30), percent, percent, percent, percent, st.floats(0, 100))


def everywhere(pixels, amount, space=SRGB):
    return adjust(pixels, space, np.ones((1, *pixels.shape[:2]), np.float32), [amount])


def plainly(pixels, mask, amount):
    slope = 2 ** (amount.contrast / 100) - 1
    distance = np.log2(SRGB.luminance(pixels) / amount.pivot)[..., None]
    stops = amount.exposure + white_balance_stops(amount.temperature, amount.tint, SRGB)
    lit = pixels * np.exp2(mask[..., None] * (stops + slope * distance / np.hypot(1, distance / 2)))
    grey = SRGB.luminance(lit)[..., None]
    gamut_edge = grey / (grey - lit.min(axis=2, keepdims=True))
    return grey + np.minimum(1 + mask[..., None] * amount.saturation / 100, gamut_edge) * (lit - grey)


@pytest.mark.parametrize("amount", [Adjustment(1, 40, 60, -30, 20), Adjustment(-2, -70, -50, 80, -60, pivot=0.5)])
def test_the_kernel_agrees_with_the_plain_formulas(amount):
    mask = scenes.noise(seed=1).luminance
    np.testing.assert_allclose(adjust(PIXELS, SRGB, mask[None], [amount]), plainly(PIXELS, mask, amount), atol=2e-5)


def test_a_stop_doubles_the_light_and_two_masks_add_their_stops():
    masks = np.full((2, 48, 64), 0.5, np.float32)
    np.testing.assert_allclose(adjust(PIXELS, SRGB, masks, [Adjustment(3), Adjustment(-1)]), 2 * PIXELS, rtol=1e-6)


@given(adjustments)
def test_nothing_changes_outside_the_mask(amount):
    np.testing.assert_array_equal(adjust(PIXELS, SRGB, np.zeros((1, 48, 64), np.float32), [amount]), PIXELS)


@given(adjustments)
def test_black_negative_and_huge_pixels_stay_finite(amount):
    pixels = np.array([[[0, 0, 0], [-1, -1, -1], [-0.1, 0.5, 0], [1e18, 1, 0], [1e-30, 0, 0]]], np.float32)
    assert np.isfinite(everywhere(pixels, amount)).all()


@given(percent)
def test_contrast_keeps_the_pivot_and_the_order_of_tones(contrast):
    ramp = scenes.grey(0.25 * np.exp2(np.linspace(-12, 12, 201))[None]).pixels
    curved = everywhere(ramp, Adjustment(contrast=contrast, pivot=0.25))[0, :, 0]
    assert (np.diff(curved) > 0).all()
    assert curved[100] == pytest.approx(0.25, rel=1e-4)


@given(percent)
def test_saturation_keeps_luminance_and_stays_in_gamut(saturation):
    result = everywhere(PIXELS, Adjustment(saturation=saturation))
    np.testing.assert_allclose(SRGB.luminance(result), SRGB.luminance(PIXELS), atol=1e-5)
    assert result.min() > -1e-6


def test_warming_a_grey_gives_the_same_amber_in_any_primaries():
    grey = np.full((1, 1, 3), 0.3, np.float32)
    lightness, _, yellowness = lab = SRGB.lab(everywhere(grey, Adjustment(temperature=50)))[0, 0]
    assert yellowness > 5
    assert lightness == pytest.approx(SRGB.lab(grey)[0, 0, 0], abs=0.01)
    np.testing.assert_allclose(REC2020.lab(everywhere(grey, Adjustment(temperature=50), REC2020))[0, 0], lab, atol=0.01)


@given(st.floats(-200, 200), percent, st.sampled_from([SRGB, REC2020]))
def test_the_white_balance_that_makes_a_colour_grey_is_found(temperature, tint, space):
    cast = 0.3 * np.exp2(-white_balance_stops(temperature, tint, space))
    assert neutralising(cast, space) == pytest.approx((temperature, tint), abs=0.01)
