"""JPEG. Pillow codes the pixels; the segments that hold metadata are carried over byte for byte."""

import io
import warnings
from typing import BinaryIO

from PIL.JpegImagePlugin import JpegImageFile

from ...runtime.errors import ToneEngineError
from ..metadata import Metadata, plausible_dpi
from ..notices import GAIN_MAP_DROPPED, warn
from ..stored import Stored
from . import pillow, segments
from .segments import APP1, COMMENT, EXTENDED_XMP, segment

_QUALITY = 95
_END_OF_PICTURE = b"\xff\xd9"
_NEVER_WRITTEN = bytes(512)  # a disk's sector
_GAIN_MAP_SIGNS = (b"ns.adobe.com/hdr-gain-map", b"urn:iso:std:iso:ts:21496:-1", b"ns.apple.com/HDRGainMap")


def measure(stream: BinaryIO) -> tuple[int, int]:
    return _open(stream).size


def read(stream: BinaryIO) -> Stored:
    contents = stream.read()
    image = _open(headers := io.BytesIO(contents))
    # An interrupted copy or download can have the whole file's size, and libjpeg would make a picture of its zeros.
    if contents.endswith(_NEVER_WRITTEN) and contents.find(_END_OF_PICTURE, headers.tell()) < 0:
        raise ToneEngineError("the JPEG file is truncated: it ends in zeros")
    samples = pillow.samples_of(image)
    if "mp" in image.info and any(sign in contents for sign in _GAIN_MAP_SIGNS):  # further pictures follow this one
        warn(GAIN_MAP_DROPPED)
    metadata = _metadata(image)
    kept = [segment(COMMENT, body) for name, body in image.applist if name == "COM"]
    if b"HasExtendedXMP" in metadata.xmp:
        kept += [segment(APP1, body) for _, body in image.applist if body.startswith(EXTENDED_XMP)]
    return Stored(
        samples,
        icc=image.info.get("icc_profile") or b"",
        metadata=metadata,
        orientation=metadata.orientation,
        cmyk=image.mode == "CMYK",
        extras={"segments": kept},
    )


def read_metadata(stream: BinaryIO) -> Metadata:
    return _metadata(_open(stream))


def write(stream: BinaryIO, stored: Stored) -> None:
    contents = pillow.compressed(
        stored.samples,
        "JPEG",
        quality=stored.quality or _QUALITY,
        subsampling="4:4:4",
        icc_profile=stored.icc,
        dpi=stored.metadata.dpi or (0, 0),
    )
    added = [*segments.of_metadata(stored.metadata), *stored.extras.get("segments", ())]
    start = segments.end_of_jfif(contents)
    stream.writelines([contents[:start], *added, memoryview(contents)[start:]])


def _open(stream: BinaryIO) -> JpegImageFile:
    with warnings.catch_warnings(action="ignore"):  # about EXIF, which is not Pillow's to read here
        return JpegImageFile(stream)


def _metadata(image: JpegImageFile) -> Metadata:
    dpi = plausible_dpi(*map(float, image.info.get("dpi", (0, 0))))
    return segments.metadata_in([body for _, body in image.applist], dpi)
