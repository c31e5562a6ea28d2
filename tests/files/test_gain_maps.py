"""Most pictures here are an even grey, with a map that gives their left half no gain and their right half all of it."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from tests.files import samples
from tests.files.samples import box, heif, jpeg, packet, with_segments
from toneengine import Edit, ToneEngineWarning, read, render, write
from toneengine.edit.gain_maps import starting_point
from toneengine.files import encode
from toneengine.image.colour import SRGB, decode_srgb

pytestmark = pytest.mark.filterwarnings("error")

TONEMAP = Edit.from_json('{"version": 2, "tonemap": {}}')
BASE, GREY = np.full((64, 128, 3), 188, np.uint8), 0.503
MAP = np.tile(np.repeat(np.uint8([0, 255]), 32), (64, 1))
ISO = b"urn:iso:std:iso:ts:21496:-1\0"
TWO_STOPS = bytes(4) + b"\x40" + struct.pack(">14i", 0, 1, 2, 1, 0, 1, 2, 1, 1, 1, 0, 1, 0, 1)
ADOBE = 'xmlns:g="http://ns.adobe.com/hdr-gain-map/1.0/" g:Version="1.0" g:OffsetSDR="0" g:OffsetHDR="0"'
APPLE = 'xmlns:a="http://ns.apple.com/HDRGainMap/1.0/" a:HDRGainMapVersion="65536"'
APPLE_XMP = packet(APPLE, "<a:HDRGainMapHeadroom>4</a:HDRGainMapHeadroom>")


def real_light(photo):
    return starting_point(photo, TONEMAP).pixels


def apples_exif():
    """Its two numbers say 2 stops."""
    tags = struct.pack(">H HHII HHII I 4i", 2, 33, 10, 1, 44, 48, 10, 1, 52, 0, 3, 2, 1, 1)
    exif = Image.Exif()
    exif[0x8769] = {37500: b"Apple iOS\0\0\1MM" + tags}
    return exif


def avif(levels):
    return bytes(imagecodecs.avif_encode(levels, 95, speed=10, numthreads=1))


def tone_mapped(brand, coded):
    size = box(b"ispe", struct.pack(">4xII", 128, 64))
    return heif(
        brand + b"tmap", [[coded(BASE)], [coded(MAP)], [(b"tmap\0", b"\0" + TWO_STOPS), size]], [(b"dimg", 3, 1, 2)]
    )


def apples_heic():
    role = box(b"auxC", bytes(4) + b"urn:com:apple:photo:2020:aux:hdrgainmap\0")
    items = [[samples.heic(BASE)], [samples.heic(MAP), role], [(b"mime\0application/rdf+xml\0", APPLE_XMP)]]
    return heif(b"heic", items, [(b"auxl", 2, 1), (b"cdsc", 3, 2)])


def jxl():
    bundle = struct.pack(">xH", len(TWO_STOPS)) + TWO_STOPS + bytes(5) + imagecodecs.jpegxl_encode(MAP)
    return imagecodecs.jpegxl_encode(BASE, usecontainer=True) + box(b"jhgm", bundle)


KINDS = {
    "Ultra HDR": lambda: jpeg(BASE) + jpeg(MAP, xmp=packet(f'{ADOBE} g:GainMapMax="2" g:HDRCapacityMax="2"')),
    "ISO": lambda: jpeg(BASE) + bytes(7) + with_segments(jpeg(MAP), (0xE2, ISO + TWO_STOPS)),
    "ISO's draft": lambda: (
        jpeg(BASE) + with_segments(jpeg(MAP), (0xE2, ISO + struct.pack(">4xB8i", 0x48, 2, 0, 4, 0, 4, 2, 0, 0)))
    ),
    "Apple": lambda: jpeg(BASE) + jpeg(MAP, xmp=APPLE_XMP),
    "Apple's note": lambda: jpeg(BASE, exif=apples_exif()) + jpeg(MAP, xmp=packet(APPLE)),
    "Apple's HEIC": apples_heic,
    "HEIC": lambda: tone_mapped(b"heic", samples.heic),
    "AVIF": lambda: tone_mapped(b"avif", avif),
    "JPEG XL": jxl,
}


@pytest.fixture
def opened(tmp_path):
    def photo(contents):
        (tmp_path / "photo").write_bytes(contents)
        return read(tmp_path / "photo")

    return photo


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_map_is_read_and_glows_on_in_a_jpeg(opened, kind):
    photo = opened(KINDS[kind]())
    np.testing.assert_allclose(photo.pixels, GREY, rtol=0.02)
    np.testing.assert_allclose(real_light(photo)[32, [20, 108], 1], [GREY, 4 * GREY], rtol=0.03)
    darker = imagecodecs.ultrahdr_decode(encode(photo.with_pixels(photo.pixels / 2), ".jpg"))
    np.testing.assert_allclose(darker[32, [20, 108], 1], [GREY / 2, 2 * GREY], rtol=0.04)


def test_the_real_light_is_libultrahdrs(opened):
    light = decode_srgb(samples.cat()[:64, :64] / 255) * 4
    contents = imagecodecs.ultrahdr_encode(np.dstack([light, np.ones((64, 64))]).astype("f2"))
    photo, theirs = opened(contents), imagecodecs.ultrahdr_decode(contents)[..., :3]
    ours = photo.space.convert(real_light(photo), SRGB)  # libultrahdr writes Display P3, and gives back sRGB
    assert np.median(np.abs(ours - theirs) / (theirs + 0.01)) < 0.02


def test_each_channel_may_have_its_own_numbers(opened):
    most = "<g:GainMapMax><rdf:Seq><rdf:li>1</rdf:li><rdf:li>2</rdf:li><rdf:li>3</rdf:li></rdf:Seq></g:GainMapMax>"
    photo = opened(jpeg(BASE) + jpeg(np.full((8, 16, 3), 64, np.uint8), xmp=packet(f'{ADOBE} g:Gamma="2"', most)))
    written = encode(photo, ".jpg")
    for each in photo, opened(written), opened(written.replace(ISO, ISO.upper())):
        np.testing.assert_allclose(np.log2(real_light(each)[9, 9] / GREY), [0.5, 1, 1.5], atol=0.02)


def test_the_map_turns_with_the_photo(opened):
    photo = opened(jpeg(BASE, exif=samples.camera_exif(6)) + jpeg(MAP, xmp=APPLE_XMP))
    np.testing.assert_allclose(real_light(opened(encode(photo, ".jpg")))[[20, 108], 32, 1], [GREY, 4 * GREY], rtol=0.03)


@pytest.mark.parametrize(("peak", "gain"), [(4000, 4), (406, 2)])
def test_expansion_gives_the_real_light_as_far_as_the_peak_allows(opened, peak, gain):
    result = render(opened(KINDS["ISO"]()), Edit.from_json(f'{{"version": 2, "expansion": {{"peak": {peak}}}}}'))
    np.testing.assert_allclose(result.pixels[32, [20, 108], 1], [GREY, gain * GREY], rtol=0.02)
    assert result.gain_map is None


def test_tone_mapping_brings_out_what_only_the_map_holds(opened):
    result = render(opened(KINDS["ISO"]()), TONEMAP)
    assert result.luminance[32, 108] > 1.1 * result.luminance[32, 20]
    assert result.gain_map is None


@pytest.mark.parametrize("tool", ["tonemap", "expansion"])
def test_version_1_works_on_the_ordinary_picture(opened, tool):
    edit = Edit.from_json(f'{{"{tool}": {{}}}}')
    assert np.array_equal(render(opened(KINDS["ISO"]()), edit).pixels, render(opened(jpeg(BASE)), edit).pixels)


def test_a_map_that_cannot_follow_is_reported_and_not_claimed(opened, tmp_path):
    photo = opened(encode(opened(KINDS["ISO"]()), ".jpg"))
    for result, name in (photo, "a.png"), (photo.with_pixels(photo.pixels[:20]), "a.jpg"):
        with pytest.warns(ToneEngineWarning, match="the gain map"):
            write(tmp_path / name, result)
        assert b"hdrgm" not in (tmp_path / name).read_bytes()


@pytest.mark.parametrize("numbers", ['g:GainMapMax="nan"', 'g:GainMapMax="2" g:Gamma="0"', 'g:GainMapMax="two"'])
def test_a_damaged_map_is_reported_and_costs_only_itself(opened, numbers):
    photo = opened(jpeg(BASE) + jpeg(MAP, xmp=packet(f"{ADOBE} {numbers}")))
    with pytest.warns(ToneEngineWarning, match="gain map that is damaged"):
        assert Image.open(io.BytesIO(encode(photo, ".jpg"))).size == (128, 64)
