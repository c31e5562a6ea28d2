import io
import struct
import warnings
from contextlib import nullcontext
from dataclasses import replace

import cv2
import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, IptcImagePlugin

from tests import scenes
from tests.files import samples
from tests.files.samples import IPTC, XMP, cat, levels, planes_of, write_exr
from toneengine import files
from toneengine.files import ToneEngineWarning
from toneengine.files.icc import Profile
from toneengine.files.metadata import Metadata
from toneengine.files.stored import Origin
from toneengine.files.transfer import PQ
from toneengine.image import colour
from toneengine.image.photo import Photo
from toneengine.runtime.errors import ToneEngineError

pytestmark = pytest.mark.filterwarnings("error")
ENDINGS = [".jpg", ".png", ".tif", ".exr", ".hdr", ".webp", ".avif", ".jxl"]


def rewritten(path, ending=None):
    result = path.with_name(f"result{ending or path.suffix}")
    files.write(result, files.read(path))
    return result


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_png_comes_back_the_same(tmp_path, channels, dtype):
    stored = levels(channels, dtype).squeeze()
    (tmp_path / "a.png").write_bytes(imagecodecs.png_encode(stored))
    assert np.array_equal(imagecodecs.png_decode(rewritten(tmp_path / "a.png").read_bytes()), stored)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float16, np.float32])
@pytest.mark.parametrize(("channels", "alpha"), [(1, None), (2, ["unassalpha"]), (3, None), (4, ["unassalpha"])])
def test_a_tiff_comes_back_the_same(tmp_path, channels, alpha, dtype):
    stored = levels(channels, dtype).squeeze()
    tifffile.imwrite(
        tmp_path / "a.tif", stored, photometric="rgb" if channels > 2 else "minisblack", extrasamples=alpha
    )
    result = tifffile.imread(rewritten(tmp_path / "a.tif"))
    assert result.dtype == dtype
    assert np.array_equal(result, stored)


def test_a_premultiplied_tiff_comes_back_the_same(tmp_path):
    stored = np.sort(levels(4, np.uint16), axis=2)
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="rgb", extrasamples=["assocalpha"])
    assert np.array_equal(tifffile.imread(rewritten(tmp_path / "a.tif")), stored)


def test_an_exr_comes_back_with_its_windows_header_and_other_channels(tmp_path):
    planes = planes_of(levels(5, np.float16), "RGBAZ")
    planes["A"][:4], planes["R"][9, 9], planes["G"][9, 9] = 0, np.inf, -1
    windows = {
        "dataWindow": (np.int32([-5, 7]), np.int32([34, 30])),
        "displayWindow": (np.int32([0, 0]), np.int32([99, 99])),
    }
    write_exr(tmp_path / "a.exr", planes, owner="Zoë", **windows)
    result = OpenEXR.File(str(rewritten(tmp_path / "a.exr")), separate_channels=True)
    assert all(np.array_equal(result.channels()[name].pixels, plane) for name, plane in planes.items())
    assert all(np.array_equal(result.header()[name], window) for name, window in windows.items())
    assert result.header()["owner"] == "Zoë"


def test_an_exr_in_xyz_comes_back_in_xyz(tmp_path):
    planes = planes_of(levels(3, np.float16))
    write_exr(tmp_path / "a.exr", planes, chromaticities=samples.XYZ)
    result = OpenEXR.File(str(rewritten(tmp_path / "a.exr")), separate_channels=True)
    assert all(np.allclose(result.channels()[name].pixels, plane, rtol=0, atol=2e-6) for name, plane in planes.items())


def test_light_too_bright_for_half_floats_is_written_in_full_floats(tmp_path):
    write_exr(tmp_path / "a.exr", planes_of(np.full((4, 4, 3), 60000, np.float16)))
    photo = files.read(tmp_path / "a.exr")
    files.write(tmp_path / "b.exr", photo.with_pixels(photo.pixels * 4))
    assert (files.read(tmp_path / "b.exr").pixels == 240000).all()
    with pytest.raises(ToneEngineError, match="use 32 bits"):
        files.write(tmp_path / "b.exr", photo.with_pixels(photo.pixels * 4), depth=16)


def test_a_radiance_file_comes_back_the_same(tmp_path):
    cv2.imwrite(str(tmp_path / "a.hdr"), levels(3, np.float32) ** 8)
    before, after = (
        cv2.imread(str(p), cv2.IMREAD_UNCHANGED) for p in (tmp_path / "a.hdr", rewritten(tmp_path / "a.hdr"))
    )
    assert np.array_equal(before, after)


def test_a_lossless_webp_comes_back_the_same(tmp_path):
    Image.fromarray(levels(4)).save(tmp_path / "a.webp", lossless=True, exact=True)
    assert np.array_equal(imagecodecs.webp_decode(rewritten(tmp_path / "a.webp").read_bytes()), levels(4))


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_wide_gamut_photo_keeps_its_colours(tmp_path, ending):
    photo = Photo(np.broadcast_to(np.float32([0.9, 0.02, 0.02]), (16, 16, 3)), space=colour.DISPLAY_P3)
    files.write(tmp_path / f"a{ending}", photo, quality=np.int64(100))
    assert (
        scenes.delta_e(files.read(tmp_path / f"a{ending}"), photo).max() < 1.5
    )  # JPEG rounds twice; clipping to sRGB would give 13


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", scenes.awkward())
def test_awkward_photos_are_written_and_read(tmp_path, name, ending):
    photo = scenes.awkward()[name]
    with warnings.catch_warnings(action="ignore", category=ToneEngineWarning):
        files.write(tmp_path / f"a{ending}", photo)
    assert files.read(tmp_path / f"a{ending}").pixels.shape == photo.pixels.shape


@pytest.fixture
def camera_jpeg(tmp_path):
    """Shot upright, so stored on its side, with everything that a camera and a cataloguer add."""
    buffer, icc = io.BytesIO(), imagecodecs.cms_profile("adobergb")
    Image.fromarray(cat()).save(buffer, "JPEG", exif=samples.camera_exif(6), xmp=XMP, icc_profile=icc, dpi=(300, 300))
    resources = b"Photoshop 3.0\08BIM\4\4\0\0" + len(IPTC).to_bytes(4) + IPTC
    (tmp_path / "a.jpg").write_bytes(samples.with_segments(buffer.getvalue(), (0xED, resources)))
    return tmp_path / "a.jpg"


@pytest.mark.parametrize("ending", [".jpg", ".png", ".tif", ".webp", ".avif"])
def test_metadata_is_kept_and_the_photo_is_turned_once(camera_jpeg, ending):
    with pytest.warns(ToneEngineWarning, match=": the IPTC data$") if ending in (".webp", ".avif") else nullcontext():
        path = rewritten(camera_jpeg, ending)
    with Image.open(path) as result, Image.open(camera_jpeg) as original:
        exif = result.getexif()
        assert (result.size, exif.get(274, 1)) == (original.size[::-1], 1)
        assert (exif[272], exif.get_ifd(0x8825)[2]) == ("Model One", (51, 30, 0))
        assert exif.get_ifd(0x8769) == samples.camera_exif()[0x8769] | {40962: 75, 40963: 113}
        assert result.info["icc_profile"] == original.info["icc_profile"]
        assert result.info["xmp"] == XMP.replace(b'"6"', b'"1"')


def test_metadata_survives_a_journey_through_every_format_that_holds_it_all(camera_jpeg):
    with Image.open(rewritten(rewritten(rewritten(camera_jpeg, ".tif"), ".png"), ".jpg")) as result:
        assert IptcImagePlugin.getiptcinfo(result)[2, 25] == b"lake"
        assert result.getexif().get_ifd(0x8769)[34855] == 400
        assert result.info["dpi"] == (300, 300)
        assert "Zoë".encode() in result.info["xmp"]


def test_a_deep_avif_keeps_alpha_profile_and_metadata(camera_jpeg):
    photo = replace(files.read(camera_jpeg), alpha=np.full((113, 75), 0.5, np.float32))
    with pytest.warns(ToneEngineWarning, match=": the IPTC data$"):
        files.write(camera_jpeg.with_suffix(".avif"), photo, depth=12)
    result = files.read(camera_jpeg.with_suffix(".avif"))
    assert (result.origin.depth.bits, result.origin.profile) == (12, photo.origin.profile)
    assert result.origin.metadata.exif == photo.origin.metadata.describing(75, 113).exif
    np.testing.assert_allclose(result.alpha, 0.5, atol=0.005)


def test_the_unedited_thumbnail_is_not_passed_on(tmp_path):
    thumbnail = files.encode(scenes.noise(8, 8), ".jpg")
    first = struct.pack("<2sHIHHHIII", b"II", 42, 8, 1, 274, 3, 1, 1, 26)
    second = struct.pack("<HHHIIHHIII", 2, 513, 4, 1, 56, 514, 4, 1, len(thumbnail), 0)
    Image.fromarray(cat()).save(tmp_path / "a.jpg", exif=b"Exif\0\0" + first + second + thumbnail)
    exif = files.read(rewritten(tmp_path / "a.jpg")).origin.metadata.exif
    assert exif == first[:-4] + bytes(4) + second + bytes(len(thumbnail))


def test_xmp_too_long_for_one_jpeg_segment_is_kept(tmp_path):
    xmp = XMP.replace(b'"6"', b'"1"').replace(b"Zo", b"long " * 30000)
    files.write(tmp_path / "a.jpg", replace(scenes.noise(), origin=Origin(metadata=Metadata(xmp=xmp))))
    files.write(tmp_path / "b.png", files.read(tmp_path / "a.jpg"))
    with Image.open(tmp_path / "b.png") as result:
        assert result.info["xmp"] == xmp


@pytest.mark.parametrize("ending", [".jpg", ".png", ".tif", ".webp", ".avif"])
def test_broken_exif_stops_nothing(tmp_path, ending):
    Image.fromarray(cat()).save(tmp_path / "a.jpg", exif=samples.camera_exif().tobytes()[:16] + b"\xff" * 50)
    assert files.read(rewritten(tmp_path / "a.jpg", ending)).width == 113


def test_a_grey_photo_that_was_tinted_is_written_in_colour(tmp_path):
    Image.fromarray(cat()[..., 0]).save(tmp_path / "a.png", icc_profile=imagecodecs.cms_profile("gray", gamma=1.8))
    photo = files.read(tmp_path / "a.png")
    tinted = photo.with_pixels(photo.pixels * np.float32([1, 0.8, 0.5]))
    files.write(tmp_path / "b.png", tinted)
    assert scenes.delta_e(files.read(tmp_path / "b.png"), tinted).mean() < 0.5


def test_a_pq_file_is_written_in_the_primaries_that_it_names(tmp_path):
    photo = Photo(levels(3, np.float32), origin=Origin(profile=Profile(colour.REC2020, (PQ,))))
    files.write(tmp_path / "a.png", photo)
    result = files.read(tmp_path / "a.png")
    np.testing.assert_allclose(result.pixels, colour.SRGB.convert(photo.pixels, colour.REC2020), rtol=1e-3)


def test_linear_light_is_never_put_into_eight_bits(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.full((8, 8, 3), 100, np.uint16), iccprofile=Profile.linear(colour.SRGB).icc)
    np.testing.assert_allclose(files.read(rewritten(tmp_path / "a.tif", ".jpg")).pixels, 100 / 65535, rtol=0.1)


def test_clipping_hdr_and_losing_transparency_are_warned_of(tmp_path):
    with pytest.warns(ToneEngineWarning, match="clipped"):
        files.write(tmp_path / "a.png", Photo(levels(3, np.float32)))
    with pytest.warns(ToneEngineWarning, match="no transparency"):
        files.write(tmp_path / "a.jpg", scenes.awkward()["transparent"])
    assert (files.read(tmp_path / "a.jpg").pixels == 1).all()


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.heic", {}, "cannot be written"),
        ("a.jpg", {"depth": 16}, "8 bits"),
        ("a.png", {"depth": "16"}, "not '16'"),
        ("a.jpg", {"quality": 0}, "1 to 100"),
        ("a.jpg", {"quality": "90"}, "whole number"),
        ("a.jpg", {"quality": 85.5}, "whole number"),
        ("no/a.png", {}, "folder"),
    ],
)
def test_what_cannot_be_written_is_said_and_leaves_nothing(tmp_path, name, options, cause):
    with pytest.raises(ToneEngineError, match=f"{name[-5:]}: .*{cause}"):
        files.write(tmp_path / name, scenes.noise(), **options)
    assert not list(tmp_path.iterdir())
