import io
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageOps

from tests.files import samples
from tests.files.samples import cat, levels, planes_of, write_exr
from tests.scenes import delta_e
from toneengine import files
from toneengine.files import ToneEngineWarning
from toneengine.files.icc import Profile
from toneengine.files.transfer import PQ, Parametric
from toneengine.image import colour
from toneengine.image.photo import Photo

pytestmark = pytest.mark.filterwarnings("error")


def light(encoded):
    return colour.decode_srgb(np.asarray(encoded) / np.iinfo(np.asarray(encoded).dtype).max)


@pytest.fixture
def path(tmp_path):
    """The content decides, so no test's file has a telling name."""
    return tmp_path / "Été 写真.JPG"


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
def test_a_photo_is_turned_upright(path, kind, orientation):
    image = Image.fromarray(cat())
    image.getexif()[274] = orientation
    image.save(path, kind, exif=image.getexif().tobytes(), speed=10)
    assert np.abs(files.read(path).pixels - light(ImageOps.exif_transpose(image))).mean() < 0.02


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP", "AVIF"])
def test_one_picture_in_another_profile_is_the_same_picture(path, kind):
    original, profile = Photo(light(cat())), Profile(colour.REC2020, (Parametric(1.8),))
    encoded = profile.encode(colour.SRGB.convert(original.pixels, profile.space))
    options = {} if kind == "TIFF" else {"quality": 100, "lossless": True, "subsampling": "4:4:4", "speed": 10}
    Image.fromarray(np.rint(encoded * 255).astype(np.uint8)).save(path, kind, icc_profile=profile.icc, **options)
    photo = files.read(path)
    assert photo.space == colour.REC2020
    assert delta_e(photo, original).mean() < 1.5  # 8-bit YCbCr in so wide a space


def test_a_damaged_profile_is_ignored_with_a_warning(path):
    Image.fromarray(cat()).save(path, "PNG", icc_profile=b"rubbish" * 40)
    with pytest.warns(ToneEngineWarning, match="profile is damaged"):
        np.testing.assert_allclose(files.read(path).pixels, light(cat()), atol=1e-6)


@pytest.mark.parametrize("kind", ["JPEG", "TIFF"])
def test_cmyk_goes_by_its_profile_or_else_by_ideal_inks(path, kind):
    cyan = Image.new("CMYK", (16, 16), (255, 0, 0, 0))
    cyan.save(path, kind)
    np.testing.assert_allclose(files.read(path).pixels[8, 8], (0, 1, 1), atol=0.01)
    cyan.save(path, kind, icc_profile=samples.table_profile(b"CMYK", 4, lambda inks: (100, 50, 0, 0, 0)[sum(inks)]))
    np.testing.assert_allclose(files.read(path).pixels[8, 8], 0.184, atol=0.01)


@pytest.mark.parametrize("kind", ["AVIF", "GIF", "PNG", "WEBP"])
def test_an_animation_gives_its_first_frame_and_a_warning(path, kind):
    Image.fromarray(cat()).save(path, kind, save_all=True, append_images=[Image.fromarray(~cat())], speed=10)
    with pytest.warns(ToneEngineWarning, match="first frame"):
        assert np.abs(files.read(path).pixels - light(cat())).mean() < 0.02


def test_a_progressive_jpeg_equals_a_plain_one(path, tmp_path):
    Image.fromarray(cat()).save(path, "JPEG", progressive=True)
    Image.fromarray(cat()).save(tmp_path / "plain.jpg")
    assert np.array_equal(files.read(path).pixels, files.read(tmp_path / "plain.jpg").pixels)


@pytest.mark.parametrize(
    ("mode", "kind"), [("P", "PNG"), ("P", "TIFF"), ("P", "GIF"), ("1", "PNG"), ("1", "TIFF"), ("RGB", "BMP")]
)
def test_palettes_and_single_bits_become_colours(path, mode, kind):
    image = Image.fromarray(cat()).convert(mode)
    image.save(path, kind)
    np.testing.assert_allclose(files.read(path).pixels, light(image.convert("RGB")), atol=1e-6)


@pytest.mark.parametrize(
    ("mode", "transparency"), [("P", bytes(range(200))), ("L", 120), ("RGB", tuple(cat()[0, 0].tolist()))]
)
def test_a_pngs_transparent_colours_become_alpha(path, mode, transparency):
    Image.fromarray(cat()).convert(mode).save(path, "PNG", transparency=transparency)
    with Image.open(path) as image:
        np.testing.assert_allclose(files.read(path).alpha, np.asarray(image.convert("RGBA"))[..., 3] / 255, atol=1e-6)


@pytest.mark.parametrize(
    ("kind", "body", "expected"),
    [(b"gAMA", (100000).to_bytes(4), 0.502), (b"gAMA", (45455).to_bytes(4), 0.216), (b"cICP", b"\x09\x10\0\1", 0.463)],
)
def test_a_pngs_own_colour_chunks_are_heeded(path, kind, body, expected):
    path.write_bytes(samples.with_chunk(imagecodecs.png_encode(np.full((4, 4, 3), 128, np.uint8)), kind, body))
    np.testing.assert_allclose(files.read(path).pixels, expected, atol=1e-3)


@pytest.mark.parametrize("layout", [{"byteorder": ">"}, {"tile": (16, 16)}, {"bigtiff": True}, {"compression": "lzw"}])
@pytest.mark.parametrize("planar", [False, True])
def test_every_tiff_layout_keeps_sixteen_bits(path, layout, planar):
    stored = levels(3, np.uint16)
    arranged = np.moveaxis(stored, 2, 0) if planar else stored
    tifffile.imwrite(path, arranged, photometric="rgb", planarconfig="separate" if planar else "contig", **layout)
    np.testing.assert_allclose(files.read(path).pixels, light(stored), atol=1e-6)


def test_a_tiff_may_have_white_at_zero_and_a_thumbnail_first(path):
    with tifffile.TiffWriter(path) as file:
        file.write(np.zeros((4, 4), np.uint8), subfiletype=1)
        file.write(np.zeros((20, 30), np.uint8), photometric="miniswhite")
    assert np.array_equal(files.read(path).pixels, np.ones((20, 30, 3)))


@pytest.mark.parametrize("bits", [10, 12])
def test_hdr_avif_is_read_above_white_and_written_so_again(path, bits):
    signal = np.full((16, 16, 3), round(PQ.encode(np.array(4.0)) * (2**bits - 1)), np.uint16)
    path.write_bytes(imagecodecs.avif_encode(signal, bitspersample=bits, primaries=9, transfer=16, speed=10))
    for ending in (".avif", ".png", ".tif", ".exr"):
        files.write(path.with_suffix(ending), files.read(path))
        photo = files.read(path.with_suffix(ending))
        assert photo.space == colour.REC2020
        np.testing.assert_allclose(photo.pixels, 4, rtol=0.015)


def test_raw_is_developed_to_linear_light_and_is_not_its_thumbnail(path):
    samples.write_dng(path, np.tile(np.repeat([0.1, 0.4], 48), (64, 1)))
    photo = files.read(path)
    assert photo.pixels.shape == (64, 96, 3)
    np.testing.assert_allclose(photo.pixels[32, [20, 70]], [[0.1] * 3, [0.4] * 3], rtol=0.02)
    assert b"Model One" in files.encode(photo, ".jpg")


def test_a_developed_raw_is_not_taken_for_raw_again(path, tmp_path):
    samples.write_dng(path, np.full((64, 96), 0.25))
    files.write(tmp_path / "developed.tif", files.read(path))
    np.testing.assert_allclose(files.read(tmp_path / "developed.tif").pixels, files.read(path).pixels, atol=1e-4)


def test_a_small_grey_tiff_from_a_camera_is_not_taken_for_a_mosaic(path):
    stored = levels(1, np.uint16, 100, 120)
    tifffile.imwrite(path, stored[..., 0], extratags=[(271, "s", 0, "Canon"), (272, "s", 0, "Canon EOS 5D")])
    np.testing.assert_allclose(files.read(path).pixels[..., :1], light(stored), atol=1e-6)


def test_a_tiled_exr_with_named_layers(path):
    stored, tiles = levels(3, np.float32), OpenEXR.TileDescription()
    planes = planes_of(stored, [f"View.Combined.{name}" for name in "RGB"]) | {"View.Albedo.R": stored[..., 1]}
    write_exr(path, planes, type=OpenEXR.tiledimage, tiles=tiles)
    assert np.array_equal(files.read(path).pixels, stored)


def test_an_exr_in_xyz_shows_the_same_colours(path):
    rgb = levels(3, np.float32)
    write_exr(path, planes_of(colour.transform(rgb, colour.SRGB.to_xyz)), chromaticities=samples.XYZ)
    photo = files.read(path)
    np.testing.assert_allclose(photo.space.convert(photo.pixels, colour.SRGB), rgb, atol=1e-4)


def test_an_exr_keeps_its_own_primaries(path):
    write_exr(path, planes_of(levels(3, np.float16)), chromaticities=(0.68, 0.32, 0.265, 0.69, 0.15, 0.06, *colour.D65))
    assert files.read(path).space == colour.DISPLAY_P3


def test_luminance_and_chroma_make_colour(path):
    rgb = np.float32([0.8, 0.3, 0.1])
    luminance = colour.SRGB.luminance(rgb)
    planes = {"Y": OpenEXR.Channel(np.full((8, 12), luminance, np.float16))}
    for name, value in (("RY", rgb[0]), ("BY", rgb[2])):  # the writer takes whole planes, and stores a quarter
        planes[name] = OpenEXR.Channel(np.full((8, 12), value / luminance - 1, np.float16), 2, 2)
    write_exr(path, planes)
    np.testing.assert_allclose(files.read(path).pixels, np.broadcast_to(rgb, (8, 12, 3)), rtol=3e-3)


def test_an_exrs_colours_are_freed_of_their_alpha(path):
    write_exr(path, planes_of(np.full((4, 4, 4), 0.25, np.float16), "RGBA"))
    assert np.array_equal(files.read(path).pixels, np.ones((4, 4, 3)))


@pytest.mark.parametrize("along", ["+X", "-X", "+Y", "-Y"])
@pytest.mark.parametrize("sign", "+-")
def test_every_radiance_orientation(path, along, sign):
    picture = np.exp2(np.arange(9 * 12).reshape(9, 12) - 50.0)
    steps = {"+X": range(12), "-X": range(11, -1, -1), "-Y": range(9), "+Y": range(8, -1, -1)}
    across = sign + ("Y" if "X" in along else "X")
    lines = [[picture[(i, j) if "X" in along else (j, i)] for j in steps[along]] for i in steps[across]]
    rgbe = np.dstack([np.full((*np.shape(lines), 3), 128), np.log2(lines) + 129]).astype(np.uint8)
    header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n{across} {len(lines)} {along} {len(lines[0])}\n"
    path.write_bytes(header.encode() + rgbe.tobytes())
    assert np.array_equal(files.read(path).pixels[..., 0], picture)


def test_a_deep_heic_is_turned_once_and_keeps_its_primaries():
    """Grey beside red, in 10-bit Display P3, to be turned clockwise."""
    photo = files.read(Path(__file__).with_name("two_patches.heic"))
    assert (photo.width, photo.height, photo.space, photo.origin.depth.bits) == (256, 512, colour.DISPLAY_P3, 10)
    encoded = colour.encode_srgb(photo.pixels[[100, 400], 128])
    np.testing.assert_allclose(encoded, [(0.5, 0.5, 0.5), (0.75, 0.25, 0.25)], atol=0.005)
    with Image.open(io.BytesIO(files.encode(photo, ".jpg"))) as result:
        assert (result.getexif()[272], result.getexif().get(274, 1)) == ("Model One", 1)
