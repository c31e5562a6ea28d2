import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toneengine.image.curves import WarpCurve
from toneengine.runtime.errors import ToneEngineError


@st.composite
def points(draw, least=0.0):
    count = draw(st.integers(2, 8))

    def row(low, high):
        numbers = st.floats(max(low, 0.05), high)
        return np.array(draw(st.lists(numbers if low else numbers | st.just(0.0), min_size=count, max_size=count)))

    return row(0.05, 1).cumsum(), row(least, 1).cumsum(), row(least, 8)


def everywhere(inputs):
    return np.linspace(inputs[0] - 1, inputs[-1] + 1, 2001)


@given(points())
def test_the_curve_meets_its_points_and_never_reverses(points):
    curve = WarpCurve(*points)
    np.testing.assert_array_equal(curve(points[0]), points[1])
    assert np.diff(curve(everywhere(points[0]))).min() >= 0


@given(points(least=0.05))
def test_the_slope_is_the_one_asked_for_on_both_sides_of_each_point(points):
    inputs, outputs, slopes = points
    for step in (-1e-9, 1e-9):
        np.testing.assert_allclose((WarpCurve(*points)(inputs + step) - outputs) / step, slopes, rtol=1e-3)


@given(points(least=0.05))
def test_the_inverse_undoes_the_curve(points):
    curve, tones = WarpCurve(*points), everywhere(points[0])
    np.testing.assert_allclose(curve.inverse(curve(tones)), tones, atol=1e-8)


@given(points())
def test_the_inverse_of_a_flat_stretch_lies_on_it(points):
    curve = WarpCurve(*points)
    warped = curve(everywhere(points[0]))
    np.testing.assert_allclose(curve(curve.inverse(warped)), warped, atol=1e-8)


def test_the_formula_is_the_papers_with_its_denominator_mended():
    t, r, d0, d1 = np.linspace(0, 1, 50), 0.8, 1.0, 3.0
    printed = (r * t**2 + d0 * (1 - t) * t) / (r + (d1 + d0 - 2 * r) * (1 - t) * t) * r
    np.testing.assert_allclose(WarpCurve([0, 1], [0, r], [d0, d1])(t), printed, atol=1e-12)


def test_the_identity_is_exact_where_it_is_asked_for():
    tones = np.random.default_rng(0).uniform(-1, 2, (30, 40)).astype(np.float32)
    warped = WarpCurve([0, 0.2, 0.5, 0.8, 1], [0, 0.2, 0.6, 0.8, 1], [1, 1, 2, 1, 1])(tones)
    untouched = (tones <= 0.2) | (tones >= 0.8)
    assert warped.dtype == np.float32
    np.testing.assert_array_equal(warped[untouched], tones[untouched])


def test_points_may_coincide():
    tones = np.linspace(0, 1, 11)
    doubled = WarpCurve([0, 0, 0.5, 1, 1], [0, 0, 0.6, 1, 1], [1, 1, 2, 1, 1])
    np.testing.assert_array_equal(doubled(tones), WarpCurve([0, 0.5, 1], [0, 0.6, 1], [1, 2, 1])(tones))
    assert doubled(0.5) == 0.6


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (([0, 1], [0, 1], [1]), "as many"),
        (([0], [0], [1]), "at least two"),
        (([1, 0], [0, 1], [1, 1]), "rising order"),
        (([0, 1], [1, 0], [1, 1]), "outputs must not fall"),
        (([0, 1], [0, 1], [1, -1]), "slopes must not be negative"),
        (([0, 0, 1], [0, 0.5, 1], [1, 1, 1]), "two outputs"),
        (([0, np.nan], [0, 1], [1, 1]), "finite"),
        ((["a", "b"], [0, 1], [1, 1]), "numbers"),
    ],
)
def test_invalid_points_are_refused_with_the_cause(points, cause):
    with pytest.raises(ToneEngineError, match=cause):
        WarpCurve(*points)


@pytest.mark.parametrize("tones", ["a", None, [[1], [1, 2]]])
def test_what_is_no_tone_is_refused(tones):
    curve = WarpCurve([0, 1], [0, 1], [1, 1])
    for use in (curve, curve.inverse):
        with pytest.raises(ToneEngineError, match="number"):
            use(tones)
