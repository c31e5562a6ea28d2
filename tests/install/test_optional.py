"""A computer that has no wheel for HEIC or RAW loses only that format."""

import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile

from toneengine import ToneEngineError, read
from toneengine.files import formats


@pytest.fixture(autouse=True)
def without_the_libraries(monkeypatch):
    for library, module in [("rawpy", "raw"), ("pillow_heif", "heic")]:
        monkeypatch.setitem(sys.modules, library, None)
        monkeypatch.delitem(sys.modules, f"{formats.__name__}.{module}", raising=False)
        monkeypatch.delattr(formats, module, raising=False)


def test_the_format_and_its_library_are_named(tmp_path):
    (tmp_path / "a.raf").write_bytes(b"FUJIFILM")
    with pytest.raises(ToneEngineError, match=r"a\.raf: camera RAW files cannot be read on this computer.*rawpy"):
        read(tmp_path / "a.raf")
    with pytest.raises(ToneEngineError, match=r"HEIC files cannot be read on this computer.*pillow_heif"):
        read(Path(__file__).parents[1] / "files/two_patches.heic")


def test_a_small_tiff_from_a_camera_is_still_read(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((8, 12, 3), np.uint8), extratags=[(271, "s", 0, "Maker", True)])
    assert read(tmp_path / "a.tif").width == 12
