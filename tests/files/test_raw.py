"""DNG files of known scenes. The sensor has sRGB's primaries, and answers white with NEUTRAL."""

import struct

import numpy as np
import pytest
import rawpy
import tifffile

from toneengine import ToneEngineError, ToneEngineWarning, read, write
from toneengine.image import colour

pytestmark = pytest.mark.filterwarnings("error")

NEUTRAL = np.array([0.5, 1, 0.625])
BAYER = np.array([[0, 1], [1, 2]])
H, W = 64, 96
Y, X = np.mgrid[:H, :W] + 0.5
STORED, LINEAR, DEMOSAICED = 51008, 51009, 51022  # the opcode lists
WHOLE = struct.pack(">8I", 0, 0, H, W, 0, 1, 1, 1)


def rationals(tag, *values, signed=False):
    return tag, 10 if signed else 5, len(values), [n for value in values for n in (round(value * 10000), 10000)]


def opcodes(tag, *bodies):
    data = struct.pack(">I", len(bodies))
    data += b"".join(struct.pack(">4I", number, 0x01030000, 0, len(body)) + body for number, body in bodies)
    return tag, 7, len(data), data


def mosaic_of(light):
    sensor = np.broadcast_to(np.atleast_3d(light), (H, W, 3)) * NEUTRAL
    mosaic = sensor[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = sensor[::2, ::2, 0], sensor[1::2, 1::2, 2]
    return mosaic


def levels(light, saturation=1.0):
    return np.rint(np.minimum(mosaic_of(light), saturation) * 4095).astype(np.uint16)


@pytest.fixture
def dng(tmp_path):
    def written(data, *tags, pattern=BAYER, **storage):
        matrix = np.diag(NEUTRAL) @ np.linalg.inv(colour.SRGB.to_xyz)
        tags = [
            *((271, "s", 0, "Maker"), (272, "s", 0, "Model One"), (50706, "B", 4, (1, 4, 0, 0)), (50778, "H", 1, 21)),
            *(rationals(50721, *matrix.ravel(), signed=True), rationals(50728, *NEUTRAL), *tags),
            *(
                [(33421, "H", 2, pattern.shape), (33422, "B", pattern.size, pattern.ravel().tolist())]
                if data.ndim == 2
                else []
            ),
            *([] if data.dtype.kind == "f" else [(50717, "I", 1, 4095)]),
        ]
        layout = {"photometric": 32803} if data.ndim == 2 else {"photometric": 34892, "planarconfig": "contig"}
        tifffile.imwrite(tmp_path / "a.dng", data, extratags=tags, metadata=None, **layout, **storage)
        return tmp_path / "a.dng"

    return written


def srgb(path):
    photo = read(path)
    return photo.space.convert(photo.pixels, colour.SRGB)


def assert_shows(path, light, tolerance=0.02):
    expected = np.broadcast_to(np.atleast_3d(light), (H, W, 3))
    np.testing.assert_allclose(srgb(path)[6:-6, 6:-6], expected[6:-6, 6:-6], rtol=tolerance)


@pytest.mark.parametrize("layout", ["mosaic", "half floats", "demosaiced"])
def test_a_float_dng_keeps_eighteen_stops(dng, layout):
    ramp = np.exp2(X / W * 18 - (8 if layout == "half floats" else 18))
    data = ramp[..., None] * NEUTRAL if layout == "demosaiced" else mosaic_of(ramp)
    data = data.astype("f2" if layout == "half floats" else "f4")
    path = dng(data, compression="zlib", predictor=3, tile=(64, 96))
    assert_shows(path, ramp)
    write(path.with_suffix(".tif"), read(path))
    assert tifffile.imread(path.with_suffix(".tif")).dtype == np.float32


def test_highlights_that_the_sensor_held_are_kept_above_white(dng):
    sunset = (0.2 + 1.7 * X / W)[..., None] * (1, 0.45, 0.2)
    assert_shows(path := dng(levels(sunset)), sunset)
    assert read(path).scene_referred


@pytest.mark.parametrize("saturation", [1.0, 0.85])
def test_clipped_white_stays_neutral_and_goes_on_rising(dng, saturation):
    row = srgb(dng(levels(0.5 + 2.5 * X / W, saturation)))[H // 2, 4:-4]
    assert (np.ptp(row, axis=1) / row.max(axis=1)).max() < 0.03
    assert np.diff(row[:, 1]).min() > -0.01
    assert row[-1, 1] == pytest.approx(2 * saturation, rel=0.01)


@pytest.mark.parametrize("spot", [0.5, 0.74, 0.76, 0.9])
def test_a_grey_does_not_depend_on_the_frames_brightest_spot(dng, spot):
    assert srgb(dng(levels(np.where(X < 20, spot, 0.18))))[30, 60] == pytest.approx(0.18, abs=0.001)


def shading(channel, y, x):
    return 1 + (5.2, 4, 3.6)[channel] * ((y - 0.5) ** 2 + (x - 0.5) ** 2)


def gain_map(area, channels):
    gains = np.dstack([shading(channel, *np.mgrid[0:1:13j, 0:1:17j]) for channel in channels])
    return 9, struct.pack(">10I4dI", *area, 13, 17, 1 / 12, 1 / 16, 0, 0, len(channels)) + gains.astype(">f4").tobytes()


BAYER_SHADING = opcodes(LINEAR, *(gain_map((y, x, H, W, 0, 1, 2, 2), [y + x]) for y, x in np.ndindex(2, 2)))
SHADED = 1 / np.dstack([shading(channel, Y / H, X / W) for channel in range(3)])


@pytest.mark.parametrize("tag", [BAYER_SHADING, opcodes(DEMOSAICED, gain_map((0, 0, H, W, 0, 3, 1, 1), range(3)))])
def test_lens_shading_is_taken_out(dng, tag):
    assert_shows(dng(levels(0.3 * SHADED), tag), 0.3)


def test_clipped_white_stays_neutral_under_lens_shading(dng):
    light = srgb(dng(levels(9 * SHADED), BAYER_SHADING))[4:-4, 4:-4]
    assert (np.ptp(light, axis=2) / light.max(axis=2)).max() < 0.03


SQUARED_RADIUS = ((X - W / 2) ** 2 + (Y - H / 2) ** 2) / ((W / 2) ** 2 + (H / 2) ** 2)
ROW_GAINS = np.linspace(1, 2, H)


@pytest.mark.parametrize(
    ("tag", "number", "body", "seen"),
    [
        (DEMOSAICED, 3, struct.pack(">7d", 1.5, 0, 0, 0, 0, 0.5, 0.5), 0.4 / (1 + 1.5 * SQUARED_RADIUS)),
        (LINEAR, 8, WHOLE + struct.pack(">I2d", 1, 0, 2), 0.2),
        (STORED, 7, WHOLE + struct.pack(">I", 2048) + (2 * np.arange(2048)).astype(">u2").tobytes(), 0.2),
        (LINEAR, 12, WHOLE + struct.pack(">I", H) + ROW_GAINS.astype(">f4").tobytes(), 0.4 / ROW_GAINS[:, None]),
        (LINEAR, 13, WHOLE + struct.pack(">I", W) + np.full(W, 4, ">f4").tobytes(), 0.1),
    ],
    ids=["vignette", "polynomial", "table", "rows", "columns"],
)
def test_an_even_wall_is_even_after_each_opcode(dng, tag, number, body, seen):
    assert_shows(dng(levels(seen), opcodes(tag, (number, body))), 0.4)


@pytest.mark.parametrize(
    "opcode", [(4, struct.pack(">2I", 0, 0)), (5, struct.pack(">9I", 0, 1, 1, 20, 20, 0, 41, H, 42))]
)
def test_bad_pixels_are_mended(dng, opcode):
    data = levels(0.4)
    data[20, 20] = data[:, 41] = 0
    assert_shows(dng(data, opcodes(STORED, opcode)), 0.4)


def test_distortion_is_taken_out(dng):
    warp = 1, struct.pack(">I8d", 1, 0.8, 0.1, 0, 0, 0, 0, 0.5, 0.5)
    seen_at = W / 2 + (X - W / 2) * (0.8 + 0.1 * SQUARED_RADIUS)
    assert_shows(dng(levels(0.1 + 0.8 * X / W), opcodes(DEMOSAICED, warp)), 0.1 + 0.8 * seen_at / W)


@pytest.mark.parametrize("more", [(), (opcodes(LINEAR, (8, WHOLE + struct.pack(">I2d", 1, 0, 1))),)])
def test_black_levels_active_area_crop_exposure_and_orientation(dng, more):
    light = 0.1 + 0.2 * X / W + 0.1 * Y / H
    data = np.pad(np.rint(mosaic_of(light) * (4095 - 256) + 256).astype(np.uint16), ((3, 2), (5, 4)))
    crop = (50719, "H", 2, (10, 8)), (50720, "H", 2, (70, 40)), (50829, "H", 4, (3, 5, 3 + H, 5 + W))
    path = dng(data, *crop, *more, (50714, "H", 1, 256), rationals(50730, 1.5, signed=True), (274, "H", 1, 6))
    np.testing.assert_allclose(srgb(path)[..., 1], np.rot90(light[8:48, 10:80], -1) * 2**1.5, rtol=0.005)


X_TRANS = np.array([[int(c) for c in row] for row in ("110112", "112110", "201021", "112110", "110112", "021201")])


@pytest.mark.parametrize("sensor", ["X-Trans", "demosaiced"])
def test_other_sensors_take_the_same_way(dng, sensor):
    height, width = 516, 516  # LibRaw demosaics no smaller X-Trans picture
    seen, colours = np.full((height, width, 3), (0.3, 0.2, 0.1)) * NEUTRAL, np.tile(X_TRANS, (86, 86))
    data = np.take_along_axis(seen, colours[..., None], 2)[..., 0] if sensor == "X-Trans" else seen
    doubled = opcodes(LINEAR, (8, struct.pack(">9I2d", 0, 0, height, width, 0, 3, 1, 1, 1, 0, 2)))
    path = dng(np.rint(data * 4095).astype(np.uint16), doubled, pattern=X_TRANS)
    np.testing.assert_allclose(srgb(path)[60, 60], (0.6, 0.4, 0.2), rtol=0.01)


def test_a_makers_own_format_has_libraws_colours(tmp_path):
    tags = [
        (271, "s", 0, "PENTAX"),
        (272, "s", 0, "PENTAX K-5"),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
    ]
    data = np.tile(np.uint16([[2000, 3000], [3000, 1200]]), (150, 200))
    tifffile.imwrite(tmp_path / "a.pef", data, photometric=32803, extratags=tags, metadata=None)
    with rawpy.imread(str(tmp_path / "a.pef")) as raw:
        assert raw.rgb_xyz_matrix.any()
        linear = {"gamma": (1, 1), "no_auto_bright": True, "output_bps": 16, "adjust_maximum_thr": 0}
        expected = raw.postprocess(**linear, output_color=rawpy.ColorSpace.Rec2020)
    np.testing.assert_allclose(read(tmp_path / "a.pef").pixels[99, 99], expected[99, 99] / 65535, rtol=0.005)


@pytest.mark.parametrize(("number", "name"), [(14, "WarpRectilinear2"), (99, "opcode 99"), (9, "GainMap")])
def test_an_unknown_or_damaged_instruction_is_named(dng, number, name):
    with pytest.warns(ToneEngineWarning, match=f"not carried out: {name}"):
        assert_shows(dng(levels(0.4), opcodes(LINEAR, (number, bytes(8)))), 0.4)


@pytest.mark.parametrize(("compression", "name"), [(52546, "JPEG XL"), (34713, "High Efficiency"), (999, "Model One")])
def test_a_kind_that_libraw_cannot_decode_is_named(dng, compression, name):
    data = levels(0.4)
    if name == "High Efficiency":
        data[0, :2] = np.frombuffer(b"\xff\x10\xff\x50", np.uint16)
    with tifffile.TiffFile(path := dng(data), mode="r+") as file:
        file.pages.first.tags["Compression"].overwrite(compression)
    with pytest.raises(ToneEngineError, match=name):
        read(path)
