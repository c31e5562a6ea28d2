from functools import partial

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.scenes import noise
from toneengine.image.colour import decode_srgb, encode_srgb
from toneengine.image.tile import Tile
from toneengine.tools.exposure.correction import TONES, Correction, guided_coefficients, levelled
from toneengine.tools.exposure.noise import share_to_remove, without_grain
from toneengine.tools.exposure.overall import overall_curve
from toneengine.tools.exposure.s_curve import SCurve, amount_of
from toneengine.tools.exposure.view import LUMA_WEIGHTS

percents = st.floats(-100, 100)
NO_GUIDE = np.zeros((2, 1, 1), np.float32)


@given(percents, percents, st.floats(0, 1.5))
def test_the_s_curve_keeps_tones_in_order(shadows, highlights, strength):
    tones = SCurve(amount_of(shadows), amount_of(highlights)).scaled(strength)(TONES)
    assert np.diff(tones).min() > 0
    assert tones[[0, -1]] == pytest.approx([0, 1], abs=1e-4)


@given(st.floats(-7.5, 15), st.floats(-150, 150))
def test_the_overall_curve_keeps_tones_in_order_between_black_and_white(stops, contrast):
    tones = overall_curve(TONES, stops, contrast)
    assert np.diff(tones).min() >= -1e-12
    assert tones[[0, -1]] == pytest.approx([0, 1])


def test_a_stop_doubles_the_light_in_the_shadows():
    assert (overall_curve(np.array(0.05), 1) / 0.05) ** 2.2 == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize("stops", [1.5, -2])
def test_levelling_matches_plain_numpy(stops):
    pixels, curve = noise().pixels, partial(overall_curve, stops=stops, contrast=25)
    encoded = encode_srgb(pixels)
    low, high = encoded.min(axis=2, keepdims=True), encoded.max(axis=2, keepdims=True)
    luma, stretch = (encoded @ LUMA_WEIGHTS)[..., None], (curve(high) - curve(low)) / (high - low)
    by_channel = curve(low) + stretch * (encoded - low)
    chroma = np.minimum(stretch, np.maximum(1.9 - 3 * (high - low), curve(luma) / luma))
    by_luma = np.maximum(curve(luma) - chroma * (luma - low), 0) + chroma * (encoded - low)
    burnt = np.clip((high - 0.7) / 0.3, 0, 1) * np.clip((luma - curve(luma)) / 0.05, 0, 1)
    assert np.allclose(levelled(pixels, curve(TONES)), by_channel + burnt * (by_luma - by_channel), atol=1e-4)


@given(st.floats(-5, 5), st.floats(-100, 100), st.tuples(*[st.floats(0.02, 1)] * 3))
def test_a_colour_that_burns_out_stays_in_range_and_shows_no_contour(stops, contrast, colour):
    pixels = np.minimum(np.geomspace(0.05, 50, 4000)[None, :, None] * colour, 1).astype(np.float32)
    encoded = levelled(pixels, overall_curve(TONES, stops, contrast))[0]
    assert -1e-4 <= encoded.min() <= encoded.max() <= 1 + 1e-4
    steps = np.abs(np.diff(encoded, axis=0)).max(axis=1)
    assert steps[pixels[0, 1:].max(axis=1) < 0.9].max() < 0.02


def test_bending_matches_plain_numpy():
    photo, curve = noise(), SCurve(0.4, 0.2)
    encoded = encode_srgb(photo.pixels)
    luma, high = encoded @ LUMA_WEIGHTS, encoded.max(axis=2)
    guide = guided_coefficients(luma[::4, ::4].copy())
    a, b = (cv2.resize(plane, (photo.width, photo.height)) for plane in guide)
    bent = curve(luma)
    bent = np.clip(bent + 2 * bent * (1 - bent) * (luma - (a * luma + b)), 0, 1)
    room = (1 - bent) * (1 - 0.5 * (1 - high) / (1 - luma))
    chroma = np.minimum(bent / luma, room / (high - luma))
    expected = decode_srgb(bent[..., None] + chroma[..., None] * (encoded - luma[..., None]))
    assert np.allclose(Correction(TONES, curve, 1, guide, None)(photo.pixels, Tile.whole(photo)), expected, atol=1e-3)


def test_calming_matches_plain_numpy():
    photo, gain, sigma = noise(), 3, 0.01
    pixels = decode_srgb(0.1 + 0.1 * photo.pixels)
    lifted = gain * encode_srgb(pixels)
    grain = lifted - without_grain(lifted, None)
    excess = np.square(grain).mean(axis=2, keepdims=True) / (4 * sigma * gain) ** 2
    expected = decode_srgb(lifted - share_to_remove(gain) / (1 + excess**2) * grain)
    correction = Correction(np.minimum(gain * TONES, 1), SCurve(), 0, NO_GUIDE, sigma)
    assert np.allclose(correction(pixels, Tile.whole(photo)), expected, atol=1e-3)


def test_light_beyond_white_is_kept():
    photo = noise()
    pixels = 1 + 5 * photo.pixels
    correction = Correction(overall_curve(TONES, 1), SCurve(0.3, 0.3), 0, NO_GUIDE, None)
    assert np.allclose(correction(pixels, Tile.whole(photo)), pixels, atol=1e-3)


def test_darkening_does_not_make_a_burnt_colour_garish():
    burnt = np.array([[[1.0, 0.95, 0.8]]], np.float32)
    darkened = levelled(decode_srgb(burnt), overall_curve(TONES, -2.5))
    assert darkened.mean() < burnt.mean()
    assert np.ptp(darkened) < 1.35 * np.ptp(burnt)
