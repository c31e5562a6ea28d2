import cv2
import numpy as np
import pytest

from toneengine import Photo
from toneengine.image import bitmap
from toneengine.image.tile import Tile


@pytest.mark.parametrize("has_exact_warp", {bitmap._HAS_EXACT_WARP, False})
def test_a_coarse_mask_is_enlarged_without_steps_on_either_opencv(monkeypatch, has_exact_warp):
    monkeypatch.setattr(bitmap, "_HAS_EXACT_WARP", has_exact_warp)
    levels = np.random.default_rng(0).integers(0, 256, (3, 4), dtype=np.uint8)
    box = slice(20, 90), slice(100, 400)
    tile = Tile.whole(Photo(np.zeros((90, 400, 3), np.float32))).part(box)
    expected = cv2.resize(levels / 255, (400, 90), interpolation=cv2.INTER_LINEAR)[box]
    np.testing.assert_allclose(bitmap.Bitmap.of_levels(levels).on(tile), expected, atol=0.6 / 255)
