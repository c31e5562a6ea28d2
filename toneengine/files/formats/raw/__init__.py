"""Camera RAW, developed to linear light: the camera's white balance, no curve, and all the highlights that it held."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import BinaryIO

import rawpy
import tifffile

from ....image import colour
from ....runtime.errors import ToneEngineError
from ...icc import Profile
from ...metadata import Metadata
from ...stored import FLOAT, WORD, Stored, strips
from .. import jpeg, tiff_tags
from . import libraw, unsupported
from .dng import Dng

_ORIENTATIONS = (1, 2, 4, 3, 5, 8, 6, 7)  # EXIF's number for each of LibRaw's flips


def has_larger_picture(stream: BinaryIO, width: int) -> bool:
    """Whether LibRaw finds sensor data that is wider than the picture which a TIFF reader sees."""
    with suppress(rawpy.LibRawError, ToneEngineError), _opened(stream) as raw:
        return bool(raw.sizes.raw_width > width)
    return False


def measure(stream: BinaryIO) -> tuple[int, int]:
    unsupported.refuse_known_kinds(stream)
    with _opened(stream) as raw:
        return raw.sizes.width, raw.sizes.height


def read(stream: BinaryIO) -> Stored:
    dng = Dng.of(stream)
    with _opened(stream) as raw:
        orientation = _ORIENTATIONS[raw.sizes.flip % 8]
        to_rec2020 = libraw.colour_matrix(raw, is_dng=dng is not None)
        if dng:
            light = dng.develop(raw, in_camera_colours=to_rec2020 is not None)
        else:
            light = libraw.demosaic(raw, in_camera_colours=to_rec2020 is not None).with_highlights()
        metadata = _metadata(stream, raw)
    if to_rec2020 is not None:  # sRGB would not hold the colours that the sensor saw
        for rows in strips(light):
            light[rows] = colour.transform(light[rows], to_rec2020).clip(0)
    return Stored(
        light,
        Profile.linear(colour.REC2020),
        metadata=replace(metadata, dpi=None),
        orientation=orientation,
        scene_light=True,
        from_sensor=True,
        lost=dng.lost if dng else (),
        bits=(FLOAT if dng and dng.is_float else WORD).bits,
    )


@contextmanager
def _opened(stream: BinaryIO) -> Iterator[rawpy.RawPy]:
    stream.seek(0)
    try:
        with rawpy.imread(stream) as raw:
            yield raw
    except (rawpy.LibRawFileUnsupportedError, rawpy.LibRawIOError) as error:
        raise unsupported.unknown_kind(stream) from error


def _metadata(stream: BinaryIO, raw: rawpy.RawPy) -> Metadata:
    """From the file's TIFF directories or, where it is not built on TIFF, from its preview."""
    stream.seek(0)
    with suppress(ValueError, LookupError), tifffile.TiffFile(stream) as file:
        if (metadata := tiff_tags.metadata_of(file.pages.first, stream)).exif:
            return metadata
    with suppress(rawpy.LibRawError, SyntaxError, OSError):
        if (preview := raw.extract_thumb()).format == rawpy.ThumbFormat.JPEG:
            return jpeg.read_metadata(bytes(preview.data))
    return Metadata()
