"""Every part of a file is in the result, or in a warning."""

import io
import re
import struct
import zlib

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image, ImageOps

from tests.files import samples
from tests.files.samples import box, cat, jpeg, packet, with_chunk, with_segments
from toneengine import ToneEngineWarning, read
from toneengine.files import encode

pytestmark = pytest.mark.filterwarnings("error")

VIDEO = box(b"ftyp", b"mp42" + bytes(4)) + box(b"mdat", b"\xff\xd8\xff\xe0" + bytes(400))
GEOREFERENCE = [(33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0)), (34737, "s", 0, "WGS 84|")]
EXIF = samples.camera_exif().tobytes()


@pytest.fixture
def rewritten(tmp_path):
    def result(contents, ending):
        (tmp_path / "photo").write_bytes(contents)
        return encode(read(tmp_path / "photo"), ending)

    return result


def saved(kind, **options):
    Image.fromarray(cat()).save(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()


def tiff(levels, **options):
    tifffile.imwrite(buffer := io.BytesIO(), levels, photometric="rgb", metadata=None, **options)
    return buffer.getvalue()


def webp_with(chunk):
    body = saved("WEBP", exif=EXIF)[8:] + chunk
    return b"RIFF" + struct.pack("<I", len(body)) + body


def resource(number, data):
    return b"8BIM" + struct.pack(">H2xI", number, len(data)) + data


def path_through(x, y):
    return resource(2000, struct.pack(">HH22xH6i", 0, 1, 2, *[round(y * 2**24), round(x * 2**24)] * 3))


def raw_profile(text):
    return with_chunk(saved("PNG"), b"zTXt", b"Raw profile type exif\0\0" + zlib.compress(text.encode()))


def heic_with_depth():
    depth = [samples.heic(cat()[:64, :64, 0]), box(b"auxC", bytes(4) + b"urn:mpeg:hevc:2015:auxid:2\0")]
    return samples.heif(b"heic", [[samples.heic(cat()[:64, :64])], depth], [(b"auxl", 2, 1)])


LOSSES = [
    ("motion photo's video", ".jpg", lambda: jpeg(cat()) + VIDEO),
    ("motion photo's video", ".jpg", lambda: samples.heic(cat()) + box(b"mpvd", VIDEO)),
    ("further picture", ".jpg", lambda: saved("MPO", save_all=True, append_images=[Image.fromarray(~cat())])),
    ("depth map", ".jpg", heic_with_depth),
    ("7 bytes of unknown data", ".jpg", lambda: jpeg(cat()) + b"trailer"),
    ("7 bytes of unknown data", ".png", lambda: saved("PNG") + b"trailer"),
    ("7 bytes of unknown data", ".webp", lambda: saved("WEBP") + b"trailer"),
    ("APP9 segment .'Vendor'", ".jpg", lambda: with_segments(jpeg(cat()), (0xE9, b"Vendor\0data"))),
    (
        "Content Credentials",
        ".jpg",
        lambda: with_segments(jpeg(cat()), (0xEB, b"JP\0\1\0\0\0\1" + box(b"jumb", b"c2pa"))),
    ),
    ("the comment", ".png", lambda: jpeg(cat(), comment="Hello")),
    ("'myID' chunk", ".png", lambda: with_chunk(saved("PNG"), b"myID", b"not safe to copy")),
    ("'myId' chunk", ".jpg", lambda: with_chunk(saved("PNG"), b"myId", b"safe to copy")),
    ("damaged text", ".png", lambda: raw_profile("\nexif\n  99\n4578")),
    ("'MINE' chunk", ".webp", lambda: webp_with(b"MINE\2\0\0\0hi")),
    ("'mine' box", ".avif", lambda: saved("AVIF", speed=10) + box(b"mine", b"hi")),
    ("'mine' box", ".jxl", lambda: imagecodecs.jpegxl_encode(cat(), usecontainer=True, effort=1) + box(b"mine", b"hi")),
    ("tag 65000", ".tif", lambda: tiff(cat(), extratags=[(65000, "s", 0, "mine")])),
    ("Photoshop's layers", ".tif", lambda: tiff(cat(), extratags=[(37724, 7, 8, b"8BIMLayr")])),
    ("georeference", ".png", lambda: tiff(cat(), extratags=GEOREFERENCE)),
    ("georeference", ".tif", lambda: tiff(cat(), extratags=[*GEOREFERENCE, (274, "H", 1, 6)])),
    ("extra channels", ".png", lambda: tiff(samples.levels(4), extrasamples=[0])),
    ("Photoshop's paths", ".webp", lambda: with_segments(jpeg(cat()), (0xED, b"Photoshop 3.0\0" + path_through(0, 0)))),
    (
        "EXIF tag 50341",
        ".tif",
        lambda: jpeg(cat(), exif=b"Exif\0\0" + struct.pack("<4sIHHHIII", b"II*\0", 8, 1, 50341, 4, 1, 7, 0)),
    ),
    ("EXIF", ".exr", lambda: jpeg(cat(), exif=EXIF)),
]


@pytest.mark.parametrize(("name", "ending", "source"), LOSSES, ids=[name + ending for name, ending, _ in LOSSES])
def test_a_part_that_is_not_carried_over_is_named(rewritten, name, ending, source):
    with pytest.warns(ToneEngineWarning, match=f"not carried over to the [^;]*{name}[^;]*$"):
        rewritten(source(), ending)


def test_padding_and_a_cameras_preview_are_no_loss(rewritten):
    preview = jpeg(cat()[::2, ::2])
    index = struct.pack(">4sIH HHII I II8x", b"MM\0*", 8, 1, 0xB002, 7, 16, 26, 0, 0x010001, len(preview))
    assert rewritten(with_segments(jpeg(cat()), (0xE2, b"MPF\0" + index)) + bytes(99) + preview + bytes(99), ".jpg")


def test_a_png_keeps_the_chunks_that_are_safe_to_copy(rewritten):
    assert samples.chunk(b"myId", b"mine") in rewritten(with_chunk(saved("PNG"), b"myId", b"mine"), ".png")


@pytest.mark.parametrize(
    "layout", ["\nexif\n{:8}\n{}\n}}}}}}", "exif\r\n{}\r\n{}0", "\ngeneric profile\n{}\n{}\0", "\n\n{}\n{}"]
)
def test_exif_in_an_untidy_png_is_kept(rewritten, layout):
    result = rewritten(raw_profile(layout.format(len(EXIF), EXIF.hex())), ".png")
    assert Image.open(io.BytesIO(result)).getexif()[272] == "Model One"


def test_a_tiff_keeps_its_extra_channels_and_georeference(rewritten):
    stored = samples.levels(6, np.uint16)
    result = tifffile.TiffFile(
        io.BytesIO(rewritten(tiff(stored, extrasamples=[0, 2, 0], extratags=GEOREFERENCE), ".tif"))
    )
    assert np.array_equal(result.asarray(), stored[..., [0, 1, 2, 4, 3, 5]])
    assert [result.pages.first.tags[code].value for code, *_ in GEOREFERENCE] == [value for *_, value in GEOREFERENCE]


def test_photoshops_paths_survive_every_format_that_can_hold_them(rewritten):
    contents = with_segments(
        jpeg(cat()), (0xED, b"Photoshop 3.0\0" + path_through(0.25, 0.5) + resource(1036, b"thumb!"))
    )
    result = rewritten(rewritten(rewritten(contents, ".tif"), ".png"), ".jpg")
    assert path_through(0.25, 0.5) in result
    assert b"thumb!" not in result


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_marked_place_turns_with_the_pixels(rewritten, orientation):
    stored = np.zeros((32, 64), np.uint8)
    stored[8:12, 8:24] = 255
    spaces = (
        'xmlns:m="http://www.metadataworkinggroup.com/schemas/regions/" xmlns:a="http://ns.adobe.com/xmp/sType/Area#" '
        'xmlns:d="http://ns.adobe.com/xap/1.0/sType/Dimensions#" xmlns:p="http://ns.microsoft.com/photo/1.2/t/Region#" '
        'xmlns:i="http://iptc.org/std/Iptc4xmpExt/2008-02-29/"'
    )
    marks = (
        '<m:AppliedToDimensions d:w="64" d:h="32"/>'
        '<m:Area a:x="0.25" a:y="0.3125"><a:w>0.25</a:w><a:h>0.125</a:h></m:Area>'
        "<p:Rectangle>0.125, 0.25, 0.25, 0.125</p:Rectangle>"
        '<i:RegionBoundary i:rbUnit="pixel" i:rbX="8" i:rbY="8" i:rbW="16" i:rbH="4"/>'
    )
    exif = Image.Exif()
    exif.update({274: orientation, 0x8769: {37396: (16, 10, 16, 4)}})
    source = with_segments(
        jpeg(stored, exif=exif, xmp=packet(spaces, marks)), (0xED, b"Photoshop 3.0\0" + path_through(0.25, 0.3125))
    )
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(source))).point(lambda level: level > 128)
    (width, height), (left, top, right, bottom) = upright.size, upright.getbbox()
    centred = np.array([(left + right) / 2, (top + bottom) / 2, right - left, bottom - top])
    cornered, size = np.array([left, top, right - left, bottom - top]), np.array([width, height] * 2)

    result = Image.open(io.BytesIO(contents := rewritten(source, ".jpg")))
    numbers = re.findall(r"[\d.]+", result.info["xmp"].decode().partition("<m:Applied")[2])
    assert list(map(float, numbers)) == [width, height, *centred / size, *cornered / size, *cornered]
    assert result.getexif().get_ifd(0x8769)[37396] == tuple(centred)
    assert path_through(*(centred / size)[:2]) in contents


@pytest.mark.parametrize(("width", "wraps"), [(4000, True), (3000, False)])
def test_a_panorama_says_whether_it_goes_all_the_way_round(tmp_path, width, wraps):
    said = 'xmlns:P="http://ns.google.com/photos/1.0/panorama/" P:FullPanoWidthPixels="4000"'
    xmp = packet(
        f'{said} P:CroppedAreaImageWidthPixels="{width}"', "<P:ProjectionType>equirectangular</P:ProjectionType>"
    )
    (tmp_path / "a").write_bytes(jpeg(cat(), xmp=xmp))
    assert read(tmp_path / "a").wraps_around is wraps


def test_an_exr_environment_map_goes_all_the_way_round(tmp_path):
    samples.write_exr(tmp_path / "a.exr", samples.planes_of(samples.levels(3, "f4")), envmap=OpenEXR.ENVMAP_LATLONG)
    assert read(tmp_path / "a.exr").wraps_around


@pytest.fixture
def flame(tmp_path):
    """The same light at no alpha, at nearly none, and at full."""
    stored = np.full((4, 3, 4), 0.5, np.float32)
    stored[..., 3] = 0, 1e-4, 1
    samples.write_exr(tmp_path / "a.exr", samples.planes_of(stored, "RGBA"))
    photo = read(tmp_path / "a.exr")
    return photo.with_pixels(photo.pixels / (1 + photo.pixels))  # a tone curve


def test_light_with_little_or_no_alpha_outlives_a_tone_curve(flame):
    exr = OpenEXR.File(io.BytesIO(encode(flame, ".exr"))).channels()["RGBA"].pixels
    for result in exr, tifffile.imread(io.BytesIO(encode(flame, ".tif"))):
        np.testing.assert_allclose(result[0, :, ::3], [[1 / 3, 0], [1 / 3, 1e-4], [1 / 3, 1]], rtol=1e-5)


def test_with_straight_alpha_such_light_gets_enough_to_be_seen(flame, tmp_path):
    with pytest.warns(ToneEngineWarning, match="alpha is raised"):
        (tmp_path / "a.png").write_bytes(encode(flame, ".png"))
    result = read(tmp_path / "a.png")
    np.testing.assert_allclose(result.pixels * result.alpha[..., None], 1 / 3, rtol=1e-3)
