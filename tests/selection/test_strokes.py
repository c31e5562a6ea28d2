import numpy as np
import pytest

from tests import scenes
from toneengine.image.bitmap import Bitmap
from toneengine.image.tile import Tile
from toneengine.runtime.errors import ToneEngineError
from toneengine.selection.strokes import Stroke

PHOTO = scenes.noise(200, 100)


def test_a_click_covers_a_disc_of_its_radius():
    assert Stroke(((0.5, 0.5),), 0.1).coverage(Tile.whole(PHOTO)).sum() == pytest.approx(np.pi * 20**2, rel=0.01)


def test_pressure_is_interpolated_along_the_stroke():
    paint = Stroke(((0, 0.5, 0.0), (1, 0.5, 1.0)), 0.02).coverage(Tile.whole(PHOTO))
    np.testing.assert_allclose(paint[50, [50, 150]], [0.25, 0.75], atol=0.01)


@pytest.mark.parametrize(
    "stroke",
    [Stroke(((-0.2, 0.1), (0.7, 0.9)), 0.05)]
    + [Stroke(bitmap=Bitmap.of(scenes.noise(2 * edge, edge).luminance)) for edge in (30, 100, 200)],
)
def test_a_tile_gets_its_part_of_the_whole(stroke):
    part = Tile(PHOTO.cropped(slice(20, 70), slice(30, 150)), 30, 20, 200, 100)
    np.testing.assert_allclose(stroke.coverage(part), stroke.coverage(Tile.whole(PHOTO))[20:70, 30:150], atol=0.01)


def test_a_damaged_bitmap_is_named():
    with pytest.raises(ToneEngineError, match="bitmap"):
        Bitmap(4, 4, b"nonsense").levels()
