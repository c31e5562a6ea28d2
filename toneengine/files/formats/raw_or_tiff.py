"""Most RAW files begin as TIFF files do. This tells the two apart."""

from typing import BinaryIO

from tifffile import TiffFile

from .tiff_tags import DNG_VERSION, SENSOR_DATA, pages_of

_MAKE = 271
_THUMBNAIL_EDGE = 320  # pixels


def holds_raw(stream: BinaryIO) -> bool:
    """Whether this is a camera's file, in which the first picture is a mere thumbnail or the bare mosaic."""
    stream.seek(0)
    if stream.read(10)[8:] == b"CR":
        return True
    stream.seek(0)
    with TiffFile(stream) as file:
        first = file.pages.first
        if DNG_VERSION in first.tags or first.photometric in SENSOR_DATA:
            return True
        # Some cameras mark their sensor data in no standard way; a finished photo has one picture, of some size.
        is_doubtful = _MAKE in first.tags and (
            first.subifds or first.is_reduced or max(first.shape, default=0) <= _THUMBNAIL_EDGE
        )
        if not is_doubtful:
            return False
        if any(page.photometric in SENSOR_DATA for page in pages_of(file)):
            return True
    try:
        from . import raw
    except ImportError:  # LibRaw is optional, and TIFF does not depend on it
        return bool(first.is_reduced or first.subifds)

    return raw.has_larger_picture(stream, first.imagewidth)
