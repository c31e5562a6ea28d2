import numpy as np
import pytest

from tests import scenes
from toneengine.image.photo import Photo
from toneengine.runtime.errors import ToneEngineError


@pytest.mark.parametrize(
    ("pixels", "cause"),
    [
        (np.zeros((4, 4)), "H x W x 3"),
        (np.zeros((4, 4, 3), np.uint8), "floats"),
        (np.zeros((0, 4, 3)), "no pixels"),
        ([[0.0, 1.0], [0.0]], "rows of one length"),
    ],
)
def test_unusable_pixels_are_refused_with_the_cause(pixels, cause):
    with pytest.raises(ToneEngineError, match=cause):
        Photo(pixels)


@pytest.mark.parametrize("name", scenes.awkward())
def test_copies_for_analysis_are_finite(name):
    photo = scenes.awkward()[name]
    assert np.isfinite(photo.working.pixels).all()
    assert np.isfinite(photo.fitted(10).pixels).all()


def test_what_lies_under_transparent_pixels_is_not_in_the_working_copy():
    alpha = np.ones((48, 64), np.float32)
    alpha[10:30, 20:50] = 0
    visible = scenes.noise().pixels
    hidden = np.where(alpha[..., None] > 0, visible, 50)
    working = Photo(hidden, alpha=alpha).working.pixels
    np.testing.assert_array_equal(working, Photo(visible, alpha=alpha).working.pixels)
    np.testing.assert_array_equal(working[alpha > 0], visible[alpha > 0])
