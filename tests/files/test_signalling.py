"""How AVIF, HEIC, PNG and ICC say what their values mean."""

import io
import struct

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from PIL import Image

from tests.files import samples
from toneengine import Photo, ToneEngineWarning, read
from toneengine.files.formats import av1
from toneengine.files.formats.boxes import Meta
from toneengine.files.hdr_export import write_hdr
from toneengine.files.transfer import HLG, PQ
from toneengine.image.colour import REC2020, decode_srgb

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("curve", "number", "light"), [(PQ, 16, 22.7), (HLG, 18, 3.0)])
@pytest.mark.parametrize(("bits", "chroma"), [(10, "yuv420"), (10, "yuv444"), (12, "yuv422")])
def test_an_avif_with_no_colr_box_goes_by_its_av1_header(tmp_path, curve, number, light, bits, chroma):
    signal = np.full((16, 16, 3), round(curve.encode(np.array(light)) * (2**bits - 1)), np.uint16)
    coded = imagecodecs.avif_encode(
        signal, 90, bitspersample=bits, pixelformat=chroma, primaries=9, transfer=number, speed=10
    )
    (tmp_path / "a").write_bytes(samples.heif(b"avif", [[bytes(coded)]], []))
    assert b"colr" not in (tmp_path / "a").read_bytes()
    assert read(tmp_path / "a").space == REC2020
    np.testing.assert_allclose(read(tmp_path / "a").pixels, light, rtol=0.02)


def test_a_heic_with_no_colr_box_goes_by_its_hevc_header(tmp_path):
    signal = np.full((64, 64, 3), round(PQ.encode(np.array(22.7)) * 65535), np.uint16)
    colour = {"color_primaries": 9, "transfer_characteristics": 16, "matrix_coefficients": 6, "full_range_flag": 1}
    pillow_heif.encode("RGB;16", (64, 64), signal.tobytes(), coded := io.BytesIO(), save_nclx_profile=True, **colour)
    (tmp_path / "a").write_bytes(samples.heif(b"heic", [[coded.getvalue()]], []))
    assert read(tmp_path / "a").space == REC2020
    np.testing.assert_allclose(read(tmp_path / "a").pixels, 22.7, rtol=0.03)


def test_the_colour_is_found_in_a_videos_longer_header_too():
    meta = Meta(
        bytes(imagecodecs.avif_encode(np.zeros((2, 16, 16, 3), np.uint8), 90, primaries=12, transfer=18, speed=10))
    )
    assert av1.stated_colour(meta.data(meta.primary)) == (12, 18)


def png_with(path, levels, cicp):
    path.write_bytes(samples.with_chunk(imagecodecs.png_encode(levels), b"cICP", cicp))
    return path


@pytest.mark.parametrize(("dtype", "step"), [(np.uint8, 1), (np.uint16, 256)])
def test_a_narrow_range_png_has_black_at_16_and_white_at_235(tmp_path, dtype, step):
    levels = (step * np.array([[[16, 89, 235, 16]]])).astype(dtype)
    photo = read(png_with(tmp_path / "a", levels, b"\1\x0d\0\0"))
    np.testing.assert_allclose(photo.pixels[0, 0], decode_srgb(np.array([0, 1 / 3, 1])), atol=1e-5)
    assert photo.alpha[0, 0] == pytest.approx(16 * step / np.iinfo(dtype).max)
    assert photo.origin.depth.dtype == dtype


def test_an_unknown_code_point_is_reported(tmp_path):
    with pytest.warns(ToneEngineWarning, match="curve 9"):
        read(png_with(tmp_path / "a", samples.cat(), b"\1\x09\0\1"))


def test_a_profile_can_say_pq(tmp_path):
    icc = bytes(36) + b"acsp" + bytes(88) + struct.pack(">I4sII", 1, b"cicp", 144, 12) + b"cicp\0\0\0\0\x09\x10\0\1"
    Image.new("RGB", (4, 4), (128,) * 3).save(tmp_path / "a.png", icc_profile=icc)
    np.testing.assert_allclose(read(tmp_path / "a.png").pixels, 0.463, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "kind", "layout", "unit"), [("a.png", b"cLLI", ">II", 1e-4), ("a.avif", b"clli", ">HH", 1)]
)
def test_pq_files_state_their_light_levels(tmp_path, name, kind, layout, unit):
    nits = np.full((16, 16, 3), 100, np.float32)
    nits[:4, :, 2] = 900  # the brightest channel counts, not the luminance
    photo = Photo(nits / 203, space=REC2020)
    write_hdr(tmp_path / name, photo, lambda: photo)
    contents = (tmp_path / name).read_bytes()
    levels = struct.unpack_from(layout, contents, contents.index(kind) + 4)
    np.testing.assert_allclose(np.multiply(levels, unit), (900, 300), rtol=2e-3)
    assert read(tmp_path / name).pixels[0, 8, 2] == pytest.approx(900 / 203, rel=0.05)
