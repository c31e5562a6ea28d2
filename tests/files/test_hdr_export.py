import io
import re
import struct
from xml.etree import ElementTree

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from tests import scenes
from toneengine import Edit, Photo, ToneEngineError, read, render
from toneengine.files.hdr_export import write_hdr
from toneengine.image.colour import DISPLAY_P3, encode_srgb
from toneengine.tools.expansion import Expansion

ISO = b"urn:iso:std:iso:ts:21496:-1\0"


@pytest.fixture(scope="module")
def pair():
    ordinary = scenes.bundled("astronaut")
    return render(ordinary, Edit(expansion=Expansion())), ordinary


def exported(path, hdr, ordinary):
    write_hdr(path, hdr, lambda: ordinary)
    return path.read_bytes()


def errors(luminance, hdr):
    lit = hdr.luminance > 0.02
    return np.abs(luminance[lit] / hdr.luminance[lit] - 1)


@pytest.mark.parametrize(
    ("ending", "error"), [("exr", 1e-3), ("hdr", 5e-3), ("tif", 1e-6), ("png", 1e-3), ("avif", 0.03), ("jxl", 0.03)]
)
def test_the_light_comes_back_from_each_format(tmp_path, pair, ending, error):
    exported(tmp_path / f"out.{ending}", *pair)
    luminance = read(tmp_path / f"out.{ending}").luminance
    assert np.median(errors(luminance, pair[0])) < error
    assert luminance.max() == pytest.approx(pair[0].luminance.max(), rel=0.2)


def test_png_and_avif_are_rec_2100_pq_with_white_at_203_nits(tmp_path):
    white = scenes.grey(np.ones((16, 16)))
    png, avif = (exported(tmp_path / name, white, white) for name in ("a.png", "a.avif"))
    assert b"cICP\x09\x10\x00\x01" in png
    assert b"nclx\x00\x09\x00\x10" in avif
    np.testing.assert_allclose(imagecodecs.png_decode(png) / 65535, 0.5807, atol=2e-4)
    np.testing.assert_allclose(imagecodecs.avif_decode(avif) / 1023, 0.5807, atol=2e-3)


@pytest.mark.parametrize("hidden", [None, ISO, b"http://ns.adobe.com/xap/1.0/\0"], ids=["both", "xmp only", "iso only"])
def test_libultrahdr_gets_the_engines_luminance_from_either_kind_of_metadata(tmp_path, pair, hidden):
    contents = exported(tmp_path / "out.jpg", *pair)
    decoded = imagecodecs.ultrahdr_decode(contents.replace(hidden, hidden.upper()) if hidden else contents)
    off = errors(pair[0].space.luminance(decoded[..., :3].astype(np.float32)), pair[0])
    assert np.median(off) < 0.03
    assert np.median(off[pair[0].luminance[pair[0].luminance > 0.02] > 1.2]) < 0.03


@pytest.mark.parametrize("hidden", [ISO, b"http://ns.adobe.com/xap/1.0/\0"], ids=["xmp only", "iso only"])
def test_a_map_in_colour_gives_each_channel_its_light(tmp_path, pair, hidden):
    hdr = render(pair[1], Edit(expansion=Expansion(saturation=-60)))
    write_hdr(tmp_path / "out.jpg", hdr, lambda: pair[1], recoloured=True)
    decoded = imagecodecs.ultrahdr_decode((tmp_path / "out.jpg").read_bytes().replace(hidden, hidden.upper()))
    vivid = np.ptp(pair[1].pixels, axis=2) > 0.3
    assert np.median(np.abs(decoded[..., :3][vivid] / hdr.pixels[vivid] - 1), axis=0).max() < 0.05


def test_a_colour_that_the_base_clips_comes_back_whole(tmp_path, pair):
    sky = pair[1].with_pixels(np.full_like(pair[1].pixels, (0.6, 1.0, 1.7)))
    with pytest.warns(UserWarning, match="clipped"):
        write_hdr(tmp_path / "out.jpg", sky, lambda: sky)
    decoded = imagecodecs.ultrahdr_decode((tmp_path / "out.jpg").read_bytes())
    np.testing.assert_allclose(decoded[8, 8, :3], sky.pixels[8, 8], rtol=0.03)


def test_a_plain_reader_sees_the_ordinary_photo_and_the_index_leads_to_the_map(tmp_path, pair):
    contents = exported(tmp_path / "out.jpg", *pair)
    image = Image.open(io.BytesIO(contents))
    assert np.abs(np.asarray(image) - 255 * encode_srgb(pair[1].pixels)).mean() < 2
    base, gain_map = image._getmp()[0xB002]
    assert contents.index(b"MPF\0") + 4 + gain_map["DataOffset"] == base["Size"] == len(contents) - gain_map["Size"]
    assert f'Item:Length="{gain_map["Size"]}"'.encode() in contents
    assert Image.open(io.BytesIO(contents[base["Size"] :])).mode == "L"


def test_the_declared_headroom_is_the_true_one(tmp_path, pair):
    contents = exported(tmp_path / "out.jpg", *pair)
    true = np.log2(pair[0].luminance.max())
    assert float(re.search(rb'HDRCapacityMax="(.*?)"', contents)[1]) == pytest.approx(true, abs=1e-4)
    numerator, denominator = struct.unpack_from(">II", contents, contents.rindex(ISO) + len(ISO) + 13)
    assert numerator / denominator == pytest.approx(true, abs=1e-4)


def test_the_photos_own_xmp_and_primaries_are_kept(tmp_path):
    xmp = (
        b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        b'<rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:Rating="5"/></rdf:RDF></x:xmpmeta>'
    )
    Image.new("RGB", (32, 32), "tan").save(tmp_path / "in.jpg", xmp=xmp)
    photo = read(tmp_path / "in.jpg")
    photo = Photo(photo.pixels, space=DISPLAY_P3, origin=photo.origin)
    image = Image.open(io.BytesIO(exported(tmp_path / "out.jpg", photo, photo)))
    attributes = {
        key.rpartition("}")[2] for node in ElementTree.fromstring(image.info["xmp"]).iter() for key in node.attrib
    }
    assert {"Rating", "Version", "Semantic"} <= attributes
    assert image.info["icc_profile"]


@pytest.mark.filterwarnings("ignore::toneengine.ToneEngineWarning")
@pytest.mark.parametrize("name", scenes.awkward())
def test_awkward_photos_make_a_readable_jpeg(tmp_path, name):
    photo = scenes.awkward()[name]
    exported(tmp_path / "out.jpg", render(photo, Edit(expansion=Expansion())), photo)
    assert read(tmp_path / "out.jpg").pixels.shape == photo.pixels.shape


def test_a_format_that_cannot_hold_hdr_is_refused(tmp_path, pair):
    with pytest.raises(ToneEngineError, match=r"out\.webp.*cannot hold HDR"):
        exported(tmp_path / "out.webp", *pair)
    assert not list(tmp_path.iterdir())
