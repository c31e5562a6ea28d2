import numpy as np
import pytest
from PIL import Image

from toneengine.files.masks import read_scribbles, write_mask
from toneengine.runtime.errors import ToneEngineError

LABELS = np.zeros((20, 30), np.uint8)
LABELS[5, 5:20], LABELS[15, 3:25] = 1, 2


@pytest.mark.parametrize(
    "colours",
    [
        [0, 1, 2],
        [128, 255, 0],
        [(0, 0, 0), (255, 255, 207), (219, 0, 0)],
        [(255, 255, 255), (0, 200, 0), (255, 0, 0)],
        [(255, 0, 0, 0), (255, 255, 255, 255), (0, 0, 0, 255)],
        [(0, 0, 0, 0), (255, 220, 0, 255), (230, 40, 40, 200)],
    ],
)
def test_scribbles_in_every_usual_style(tmp_path, colours):
    Image.fromarray(np.uint8(colours)[LABELS]).save(tmp_path / "a.png")
    assert np.array_equal(read_scribbles(tmp_path / "a.png"), (LABELS == 1, LABELS == 2))


def test_a_palettes_indices_count_and_not_its_colours(tmp_path):
    image = Image.fromarray(LABELS)
    image.putpalette([9, 9, 9, 255, 0, 0, 255, 255, 255])
    image.save(tmp_path / "a.png")
    assert np.array_equal(read_scribbles(tmp_path / "a.png"), (LABELS == 1, LABELS == 2))


def test_a_lone_red_scribble_is_the_object(tmp_path):
    Image.fromarray(np.uint8([(0, 0, 0, 0), (255, 0, 0, 255), (0, 0, 0, 0)])[LABELS]).save(tmp_path / "a.png")
    assert np.array_equal(read_scribbles(tmp_path / "a.png")[0], LABELS == 1)


def test_a_blank_sheet_is_refused(tmp_path):
    Image.new("L", (8, 8)).save(tmp_path / "a.png")
    with pytest.raises(ToneEngineError, match="no scribble"):
        read_scribbles(tmp_path / "a.png")


@pytest.mark.parametrize(("name", "depth", "value"), [("a.png", None, 64), ("a.tif", 16, 16384), ("a.jpg", None, 64)])
def test_a_mask_is_stored_as_plain_grey_values(tmp_path, name, depth, value):
    write_mask(tmp_path / name, np.full((8, 8), 0.25, np.float32), depth=depth)
    with Image.open(tmp_path / name) as image:
        assert np.array_equal(image, np.full((8, 8), value))
