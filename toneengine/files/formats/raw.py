"""Camera RAW, developed by LibRaw to linear light: the camera's white balance, no curve and no brightening."""

import io
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

import rawpy
import tifffile

from ...image import colour
from ...runtime.errors import ToneEngineError
from ..icc import Profile
from ..metadata import Metadata
from ..stored import Stored
from . import jpeg, tiff


def has_larger_picture(stream: BinaryIO, width: int) -> bool:
    """Whether LibRaw finds sensor data that is wider than the picture which a TIFF reader sees."""
    with suppress(rawpy.LibRawError, ToneEngineError), _open(stream) as raw:
        return bool(raw.sizes.raw_width > width)
    return False


def measure(stream: BinaryIO) -> tuple[int, int]:
    with _open(stream) as raw:
        return raw.sizes.width, raw.sizes.height


def read(stream: BinaryIO) -> Stored:
    with _open(stream) as raw:
        samples = raw.postprocess(
            gamma=(1, 1),
            no_auto_bright=True,
            use_camera_wb=True,
            output_bps=16,
            output_color=rawpy.ColorSpace.Rec2020,  # sRGB would clip colours that the sensor saw
        )
        metadata = _metadata(stream, raw)
    return Stored(samples, Profile.linear(colour.REC2020), metadata=replace(metadata, dpi=None), scene_light=True)


def _open(stream: BinaryIO) -> rawpy.RawPy:
    stream.seek(0)
    try:
        return rawpy.imread(stream)
    except (rawpy.LibRawFileUnsupportedError, rawpy.LibRawIOError) as error:
        raise ToneEngineError("the RAW file is truncated, or from a camera that LibRaw does not know") from error


def _metadata(stream: BinaryIO, raw: rawpy.RawPy) -> Metadata:
    """From the file's TIFF directories or, where it is not built on TIFF, from its preview."""
    stream.seek(0)
    with suppress(ValueError, LookupError), tifffile.TiffFile(stream) as file:
        if (metadata := tiff.metadata_of(file.pages.first, stream)).exif:
            return metadata
    with suppress(rawpy.LibRawError, SyntaxError, OSError):
        if (preview := raw.extract_thumb()).format == rawpy.ThumbFormat.JPEG:
            return jpeg.read_metadata(io.BytesIO(bytes(preview.data)))
    return Metadata()
