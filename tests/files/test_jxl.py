from dataclasses import replace

import cv2
import imagecodecs
import numpy as np
import pytest

from tests import scenes
from tests.files import samples
from tests.files.samples import box, cat, levels
from toneengine import Photo, read, write
from toneengine.files.formats.boxes import boxes
from toneengine.files.formats.jxl.header import Header
from toneengine.files.icc import Profile
from toneengine.files.transfer import Sampled
from toneengine.image import colour

pytestmark = pytest.mark.filterwarnings("error")

TABLE = Sampled(np.rint(65535 * np.linspace(0, 1, 1024) ** 1.8).astype(">u2").tobytes())
PROFILES = [imagecodecs.cms_profile("adobergb"), Profile(colour.DISPLAY_P3).icc, Profile(colour.REC2020, (TABLE,)).icc]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float16, np.float32])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_lossless_file_comes_back_the_same(tmp_path, channels, dtype):
    stored = levels(channels, dtype).squeeze()
    (tmp_path / "a.jxl").write_bytes(imagecodecs.jpegxl_encode(stored, lossless=True, effort=1))
    write(tmp_path / "b.jxl", read(tmp_path / "a.jxl"))
    assert np.array_equal(imagecodecs.jpegxl_decode((tmp_path / "b.jxl").read_bytes()), stored)


@pytest.mark.parametrize("icc", PROFILES, ids=["Adobe RGB", "Display P3", "table"])
@pytest.mark.parametrize("can_be_rebuilt", [True, False])
def test_a_packed_jpeg_is_that_jpeg(tmp_path, icc, can_be_rebuilt):
    (tmp_path / "a.jpg").write_bytes(samples.jpeg(cat(), icc_profile=icc, exif=samples.camera_exif(6), subsampling=0))
    packed = bytes(imagecodecs.jpegxl_encode_jpeg((tmp_path / "a.jpg").read_bytes(), usecontainer=True))
    (tmp_path / "a.jxl").write_bytes(
        b"".join(box(*each) for each in boxes(packed) if can_be_rebuilt or each.kind != b"jbrd")
    )
    photo, original = read(tmp_path / "a.jxl"), read(tmp_path / "a.jpg")
    assert photo.origin.profile.icc == icc
    assert b"Model One" in photo.origin.metadata.exif
    assert scenes.delta_e(photo, original).mean() < 1


@pytest.mark.parametrize("icc", PROFILES, ids=["Adobe RGB", "Display P3", "table"])
@pytest.mark.parametrize("quality", [None, 100])
def test_colour_alpha_and_metadata_are_written(tmp_path, icc, quality):
    (tmp_path / "a.jpg").write_bytes(
        samples.jpeg(cv2.blur(cat(), (9, 9)), icc_profile=icc, exif=samples.camera_exif(), xmp=samples.XMP)
    )
    original = replace(read(tmp_path / "a.jpg"), alpha=np.full((75, 113), 0.6, np.float32))
    write(tmp_path / "a.jxl", original, quality=quality)
    photo = read(tmp_path / "a.jxl")
    assert (photo.space, photo.origin.depth.bits) == (original.space, 8)
    assert photo.origin.metadata == replace(original.origin.metadata.describing(113, 75), dpi=None)
    assert scenes.delta_e(photo, original).mean() < (0.01 if quality else 1.5)
    np.testing.assert_allclose(photo.alpha, 0.6, atol=0.003)


def test_a_lossy_file_with_an_icc_profile_is_read_in_its_primaries(tmp_path):
    header = Header.of(
        bytes(imagecodecs.jpegxl_encode(np.full((16, 16, 3), (200, 40, 90), np.uint8), 95, usecontainer=False))
    )
    header.profile, header.icc = None, PROFILES[2]
    (tmp_path / "a").write_bytes(header.codestream())
    photo = read(tmp_path / "a")
    assert photo.space == colour.REC2020
    assert scenes.delta_e(photo, Photo(colour.decode_srgb(np.full((16, 16, 3), (200, 40, 90)) / 255))).mean() < 1.5


def test_lossy_floats_keep_light_above_white(tmp_path):
    write(tmp_path / "a.jxl", Photo(np.full((16, 16, 3), 6.0)))
    np.testing.assert_allclose(read(tmp_path / "a.jxl").pixels, 6, rtol=0.02)


def test_ten_bits_are_read_at_their_own_scale(tmp_path):
    (tmp_path / "a").write_bytes(imagecodecs.jpegxl_encode(np.full((8, 8, 3), 1023, np.uint16), bitspersample=10))
    np.testing.assert_allclose(read(tmp_path / "a").pixels, 1)


def test_an_animation_gives_its_first_frame_and_a_warning(tmp_path):
    (tmp_path / "a").write_bytes(imagecodecs.jpegxl_encode(np.stack([cat(), ~cat(), ~cat()]), effort=1))
    with pytest.warns(UserWarning, match="first frame"):
        np.testing.assert_allclose(read(tmp_path / "a").pixels, colour.decode_srgb(cat() / 255), atol=1e-6)
