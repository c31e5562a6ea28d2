"""TIFF, through tifffile."""

import math
import struct
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, DATATYPE, EXTRASAMPLE, PHOTOMETRIC, TiffFile, TiffPage

from ...runtime.errors import ToneEngineError
from ...runtime.limits import check_size
from .. import exif
from ..icc import SRGB
from ..notices import warn
from ..stored import Samples, Stored, full_range
from .tiff_tags import ICC, IPTC, XMP, bytes_of, metadata_of, pages_of

_ORIENTATION = 274
_DESCRIPTION, _SOFTWARE = 270, 305  # which tifffile takes only as arguments
_POINTERS = {exif.CAMERA, exif.GPS}
_TAG_TO_VALUE_BYTES = 8  # in a directory's entry
_COLOUR_CHANNELS: dict[int, int] = {
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.SEPARATED: 4,
}
_MOST_CHANNELS = 64
_CLASSIC_BYTES = 2**32 - 2**27  # of samples; more need BigTIFF


def measure(stream: BinaryIO) -> tuple[int, int]:
    with TiffFile(stream) as file:
        page = _main_page(file)
        return page.imagewidth, page.imagelength


def read(stream: BinaryIO) -> Stored:
    with TiffFile(stream) as file:
        page = _main_page(file)
        if sum(not other.aspage().is_reduced for other in file.pages[:8]) > 1:
            warn("only the first of the file's pages is read")
        samples = _samples(page)
        metadata = metadata_of(page, stream)
        is_wide_integer = page.dtype is not None and page.dtype.kind != "f" and samples.dtype.kind == "f"
        return Stored(
            samples,
            SRGB if is_wide_integer else None,
            bytes_of(page, ICC, stream),
            metadata,
            int(page.tags.valueof(_ORIENTATION, 1)),
            cmyk=page.photometric == PHOTOMETRIC.SEPARATED,
            premultiplied=page.extrasamples[:1] == (EXTRASAMPLE.ASSOCALPHA,),
        )


def write(stream: BinaryIO, stored: Stored) -> None:
    """The file begins as its EXIF block does, byte order and all, so that every offset in the block stays true."""
    samples, metadata = stored.samples, stored.metadata
    channels, is_big = samples.shape[2], samples.nbytes > _CLASSIC_BYTES
    block = exif.rebuilt(metadata.exif)
    source = exif.Structure(block)
    described = {tag: (entry.kind, entry.length, source.value(entry)) for tag, entry in source.descriptive().items()}
    description, software = (described.pop(tag, (b"",))[-1].rstrip(b"\0") for tag in (_DESCRIPTION, _SOFTWARE))
    pointers = {tag: source.number(source.first[tag]) for tag in source.first.keys() & _POINTERS if not is_big}
    blocks = [(XMP, DATATYPE.BYTE, metadata.xmp), (IPTC, DATATYPE.UNDEFINED, metadata.iptc)]
    tags: list[Any] = [
        *((tag, *entry) for tag, entry in described.items()),
        *((_stand_in(tag), DATATYPE.LONG, 1, offset) for tag, offset in pointers.items()),
        *((tag, kind, len(data), data) for tag, kind, data in blocks if data),
    ]
    alpha = EXTRASAMPLE.ASSOCALPHA if stored.premultiplied else EXTRASAMPLE.UNASSALPHA
    with tifffile.TiffWriter(stream, byteorder=source.order, bigtiff=is_big) as file:
        if pointers:
            file.filehandle.write(block[exif.HEADER_BYTES :])
        file.write(
            samples[..., 0] if channels == 1 else samples,
            photometric="rgb" if channels >= 3 else "minisblack",
            planarconfig="contig" if channels > 1 else None,
            extrasamples=[alpha] if channels in (2, 4) else None,
            compression="zlib",
            compressionargs={"level": 1},
            predictor=True,
            maxworkers=2,
            iccprofile=stored.icc or None,
            resolution=metadata.dpi or (72, 72),
            resolutionunit="inch",
            description=description or None,
            software=software or False,
            metadata=None,
            extratags=tags,
        )
    written = exif.Structure(stream).first
    for tag in pointers:
        stream.seek(written[_stand_in(tag)].place - _TAG_TO_VALUE_BYTES)
        stream.write(struct.pack(f"{source.order}H", tag))


def _stand_in(tag: int) -> int:
    """tifffile writes no pointers to directories, so the unused number before each keeps its place in the order."""
    return tag - 1


def _main_page(file: TiffFile) -> TiffPage:
    """The first picture that is not a thumbnail."""
    return next((page for page in pages_of(file) if not page.is_reduced), file.pages.first)


def _samples(page: TiffPage) -> Samples:
    """Grey, RGB or CMYK samples, and alpha if there is any."""
    if page.samplesperpixel > _MOST_CHANNELS or page.imagedepth > 1:
        raise ToneEngineError("the TIFF file holds a stack of measurements, not a photo")
    ends = (start + size for start, size in zip(page.dataoffsets, page.databytecounts, strict=False))
    if max(ends) > page.parent.filehandle.size:
        raise ToneEngineError("the TIFF file is truncated")
    if len(page.dataoffsets) < math.prod(page.chunked):  # tifffile would make up the rest as black
        raise ToneEngineError("the TIFF file is damaged: it lacks some of its strips or tiles")
    if page.is_tiled:
        check_size(page.tilewidth, page.tilelength)
    samples = page.asarray(squeeze=False, maxworkers=2)[:, 0]  # planes x H x W x interleaved
    samples = samples[0] if len(samples) == 1 else np.moveaxis(samples[..., 0], 0, -1)
    colours = _COLOUR_CHANNELS.get(page.photometric, 3)
    has_alpha = samples.shape[2] > colours and page.extrasamples[:1] != (EXTRASAMPLE.UNSPECIFIED,)
    samples = samples[..., : colours + has_alpha]
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        return _by_palette(samples[..., 0], page.colormap.T)
    samples = _usual_type(samples, page.bitspersample)
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        samples[..., 0] = (1 if samples.dtype.kind == "f" else np.iinfo(samples.dtype).max) - samples[..., 0]
    is_jpeg_colour = page.photometric == PHOTOMETRIC.YCBCR and page.compression == COMPRESSION.JPEG  # arrives as RGB
    if page.photometric not in (*_COLOUR_CHANNELS, PHOTOMETRIC.RGB) and not is_jpeg_colour:
        model = getattr(page.photometric, "name", page.photometric)
        raise ToneEngineError(f"TIFF files in {model} colour are not read; save the photo as RGB")
    return samples


def _by_palette(indices: Samples, palette: Samples) -> Samples:
    """Palettes are 16-bit by the standard, but nearly always hold 8-bit colours, scaled or not."""
    if palette.max() < 256:
        palette = palette.astype(np.uint8)
    elif not (palette % 257).any() or not (palette % 256).any():
        palette = (palette >> 8).astype(np.uint8)
    return palette[indices.astype(np.uint16)]


def _usual_type(samples: Samples, bits: int) -> Samples:
    if samples.dtype.kind in "ub" and bits <= 16:
        return full_range(samples, bits)
    if samples.dtype.kind in "ui":
        return (samples / np.iinfo(samples.dtype).max).astype(np.float32)
    if samples.dtype.kind != "f":
        raise ToneEngineError(f"the TIFF file holds {samples.dtype} numbers, not a photo")
    with np.errstate(over="ignore"):
        return samples.astype(np.float32) if samples.itemsize > 4 else samples
