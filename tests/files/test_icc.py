import contextlib

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.files.samples import levels, table_profile
from toneengine.files.encoding import quantised
from toneengine.files.icc import SRGB, Profile
from toneengine.files.transfer import HLG, PQ, SRGB_CURVE, Parametric, Sampled
from toneengine.image import colour
from toneengine.runtime.errors import ToneEngineError

PROPHOTO = colour.ColourSpace.from_chromaticities((0.7347, 0.2653), (0.1596, 0.8404), (0.0366, 0.0001), colour.D50)
TABLE = Sampled(np.rint(SRGB_CURVE.decode(np.linspace(0, 1, 1024)) * 65535).astype(">u2").tobytes())
FLAT_TOE = Sampled(np.rint(np.linspace(0, 1, 1024) ** 2.2 * 65535).astype(">u2").tobytes())
PROFILES = {
    "sRGB": SRGB,
    "ProPhoto": Profile(PROPHOTO, (Parametric(1.8),)),
    "table": Profile(colour.DISPLAY_P3, (TABLE,)),
    "table with a flat toe": Profile(colour.SRGB, (FLAT_TOE,)),
    "a curve a channel": Profile(colour.REC2020, (Parametric(2.0), TABLE, Parametric(2.4))),
}
each_profile = pytest.mark.parametrize("profile", PROFILES.values(), ids=PROFILES)


@each_profile
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_every_level_comes_back(profile, dtype):
    stored = np.repeat(np.arange(np.iinfo(dtype).max + 1).astype(dtype)[:, None], 3, axis=1)
    assert np.array_equal(quantised(profile.encode(profile.decode(stored)), stored.dtype), stored)


@each_profile
def test_values_outside_the_range_survive(profile):
    linear = np.repeat(np.float32([-2, -0.01, 0, 0.5, 1, 1.5, 1000, np.inf, np.nan])[:, None], 3, axis=1)
    np.testing.assert_allclose(profile.decode(profile.encode(linear)), linear, rtol=2e-5, atol=1e-9)


@each_profile
def test_little_cms_sees_the_same_colours(profile):
    stored, parsed = levels(), Profile.parse(profile.icc)
    options = {"colorspace": "rgb", "outcolorspace": "xyz", "outdtype": np.float32, "intent": 1}
    theirs = imagecodecs.cms_transform(stored, profile.icc, imagecodecs.cms_profile("xyz"), **options)
    to_d50 = colour.adaptation(colour.D65, colour.D50) @ parsed.space.to_xyz
    np.testing.assert_allclose(colour.transform(parsed.decode(stored), to_d50), theirs, atol=3e-4)
    np.testing.assert_allclose(parsed.space.to_xyz, profile.space.to_xyz, atol=1e-4)


def test_another_makers_srgb_is_srgb_and_keeps_its_bytes():
    icc = imagecodecs.cms_profile("srgb")
    profile = Profile.parse(icc)
    assert (profile.space, profile.icc) == (colour.SRGB, icc)
    np.testing.assert_allclose(profile.decode(levels()), colour.decode_srgb(levels() / 255), atol=2e-5)


def test_a_grey_profile_has_one_curve():
    profile = Profile.parse(imagecodecs.cms_profile("gray", gamma=2.2))
    assert profile.grey
    assert profile.decode(np.uint8([[128]])) == pytest.approx((128 / 255) ** 2.2, rel=1e-3)


@pytest.mark.parametrize(("curve", "signal"), [(PQ, 0.5807), (HLG, 0.75)])
def test_reference_white_lies_where_bt2408_puts_it(curve, signal):
    profile = Profile(colour.REC2020, (curve,))
    assert profile.encode(np.float32([1])) == pytest.approx(signal, abs=5e-4)
    assert profile.decode(np.float32([signal])) == pytest.approx(1, abs=5e-3)


def test_a_table_profile_is_refused_by_name():
    with pytest.raises(ToneEngineError, match="CMYK colour profile is made of tables"):
        Profile.parse(table_profile(b"CMYK", 4, lambda _: 50))


@given(st.integers(0, len(SRGB.icc)), st.binary(max_size=8), st.booleans())
def test_a_damaged_profile_works_or_is_refused(place, rubbish, cut):
    damaged = SRGB.icc[:place] + rubbish + (b"" if cut else SRGB.icc[place + len(rubbish) :])
    with contextlib.suppress(ToneEngineError):
        assert Profile.parse(damaged).decode(levels()).shape == levels().shape


def test_a_profile_that_rounds_the_srgb_curve_decodes_exactly_as_srgb():
    codes = np.arange(65536, dtype=np.uint16)
    np.testing.assert_array_equal(Profile.parse(SRGB.icc).decode(codes), SRGB.decode(codes))
