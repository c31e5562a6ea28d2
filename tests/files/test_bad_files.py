import io
import struct
import warnings

import imagecodecs
import numpy as np
import pytest
import tifffile

from tests import scenes
from tests.files import samples
from toneengine import files
from toneengine.files.openraster import write_layers
from toneengine.runtime.errors import ToneEngineError

ENDINGS = [".jpg", ".png", ".tif", ".exr", ".hdr", ".webp", ".avif", ".jxl", ".dng"]


def sound(path):
    if path.suffix == ".dng":
        samples.write_dng(path, np.full((64, 96), 0.25))
    else:
        files.write(path, scenes.noise())
    return path.read_bytes()


def refusal(path):
    with pytest.raises(ToneEngineError) as caught:
        files.read(path)
    assert str(caught.value).startswith(f"{path}: ")
    assert "\n" not in str(caught.value)
    return str(caught.value).removeprefix(f"{path}: ")


def test_missing_empty_and_other_files_are_told_apart(tmp_path):
    (tmp_path / "empty.jpg").touch()
    (tmp_path / "words.jpg").write_text("Not a photo. " * 100)
    assert "no such file" in refusal(tmp_path / "missing.jpg")
    assert "empty" in refusal(tmp_path / "empty.jpg")
    assert "not a picture" in refusal(tmp_path / "words.jpg")
    assert "folder" in refusal(tmp_path)


def test_zeros_of_the_size_of_an_old_cameras_file_are_not_taken_for_raw(tmp_path):
    (tmp_path / "lost.jpg").write_bytes(bytes(1024 * 768))
    assert "not a picture" in refusal(tmp_path / "lost.jpg")


def test_a_jpeg_whose_end_was_never_written_is_refused_but_padding_is_not(tmp_path):
    contents = sound(path := tmp_path / "a.jpg")
    path.write_bytes(contents + bytes(4096))
    assert files.read(path).width == scenes.noise().width
    with_thumbnail = samples.with_segments(contents, (0xE1, b"Exif\0\0\xff\xd8\xff\xd9"))
    path.write_bytes(with_thumbnail[: len(contents) // 2] + bytes(len(contents)))
    assert "truncated" in refusal(path)


def test_a_tiff_with_fewer_strips_than_its_height_needs_is_refused_not_padded(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", samples.cat(), compression="zlib")
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+") as file:
        file.pages.first.tags["ImageLength"].overwrite(3 * len(samples.cat()))
    assert "damaged" in refusal(tmp_path / "a.tif")


def test_a_format_that_is_not_read_is_named(tmp_path):
    (tmp_path / "a").write_bytes(imagecodecs.jpeg2k_encode(samples.cat()))
    assert "JPEG 2000" in refusal(tmp_path / "a")
    write_layers(tmp_path / "a", scenes.noise(), scenes.noise(), [])
    assert "OpenRaster" in refusal(tmp_path / "a")


@pytest.mark.parametrize(
    "name", [None, 3, b"a.png", io.BytesIO(), scenes.noise(), "", "a\0.png"], ids=lambda name: type(name).__name__
)
def test_what_is_no_name_of_a_file_is_refused(name):
    with pytest.raises(ToneEngineError, match="file's name"):
        files.read(name)
    with pytest.raises(ToneEngineError, match="file's name"):
        files.write(name, scenes.noise())


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("kept", [0.01, 0.5, 0.95])
def test_a_truncated_file_is_refused_not_padded(tmp_path, ending, kept):
    path = tmp_path / f"a{ending}"
    contents = sound(path)
    path.write_bytes(contents[: int(len(contents) * kept)])
    assert "truncated" in refusal(path)


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_file_with_a_damaged_header_is_read_or_refused(tmp_path, ending):
    path, rng = tmp_path / f"a{ending}", np.random.default_rng(0)
    contents, refusals = np.frombuffer(sound(path), np.uint8), 0
    for _ in range(20):
        damaged = contents.copy()
        damaged[rng.integers(0, 300, 4)] ^= 1 << rng.integers(0, 8, 4, np.uint8)
        path.write_bytes(damaged.tobytes())
        try:
            with warnings.catch_warnings(action="ignore"):
                assert files.read(path).pixels.dtype == np.float32
        except ToneEngineError:
            refusals += 1
    assert refusals


@pytest.mark.parametrize(
    "header",
    [
        b"\x89PNG\r\n\x1a\n" + samples.chunk(b"IHDR", struct.pack(">IIBB3x", 60000, 60000, 8, 2)),
        b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 60000 +X 60000\n",
        b"\xff\xd8\xff\xc0\0\x0b\x08" + struct.pack(">HH", 60000, 60000) + b"\1\1\x11\0\xff\xda\0\2",
        b"RIFF\0\0\0\0WEBPVP8X\x0a\0\0\0\0\0\0\0" + (59999).to_bytes(3, "little") * 2,
        b"II*\0\x08\0\0\0\2\0" + struct.pack("<HHIIHHIII", 256, 4, 1, 60000, 257, 4, 1, 60000, 0),
    ],
    ids=["PNG", "Radiance", "JPEG", "WebP", "TIFF"],
)
def test_a_huge_picture_is_refused_by_its_header_alone(tmp_path, header):
    (tmp_path / "huge").write_bytes(header)
    assert "60000 x 60000 is over the limit" in refusal(tmp_path / "huge")
