"""PNG, third edition. libpng decodes the pixels; the chunks around them are taken and put here."""

import logging
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import BinaryIO

import imagecodecs
import numpy as np

from ...image import colour
from ...runtime.errors import ToneEngineError
from .. import code_points, exif
from ..icc import SRGB, Profile, familiar
from ..metadata import Metadata, iptc_of_resources, plausible_dpi, resources_of_iptc
from ..notices import FIRST_FRAME_ONLY, warn
from ..stored import Samples, Stored
from ..transfer import SRGB_CURVE, Parametric

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by number of channels
_TEXTS = (b"tEXt", b"zTXt", b"iTXt")
_XMP = b"XML:com.adobe.xmp"
_RAW_PROFILE = b"Raw profile type "  # ImageMagick's and Exiv2's way to hold metadata as hexadecimal text
_INCHES_PER_METRE = 1 / 0.0254
_UNPACKED_BYTES = 2**24  # more than any real profile or text
_FILTER_UP = 2
_EFFORT = 2  # libdeflate's level; higher ones gain a few percent on photos, in several times the time

# libpng remarks on every interlaced file, and with no handler Python would print that.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())


def measure(stream: BinaryIO) -> tuple[int, int]:
    return struct.unpack(">16xII", stream.read(24))


def read(stream: BinaryIO) -> Stored:
    contents = stream.read()
    chunks = [(kind, bytes(body)) for kind, body in _chunks(contents) if kind != b"IDAT"]
    by_kind = dict(chunks)
    if b"fdAT" in by_kind:
        warn(FIRST_FRAME_ONLY)
    texts = [(kind, body) for kind, body in chunks if kind in _TEXTS]
    metadata = _metadata(by_kind, texts)
    has_icc = b"iCCP" in by_kind and b"cICP" not in by_kind
    return Stored(
        imagecodecs.png_decode(contents),
        _profile(by_kind),
        _unpacked(by_kind[b"iCCP"].partition(b"\0")[2][1:]) if has_icc else b"",
        metadata,
        metadata.orientation,
        extras={"texts": [(kind, body) for kind, body in texts if not body.startswith((_XMP, _RAW_PROFILE))]},
    )


def write(stream: BinaryIO, stored: Stored) -> None:
    height, width, channels = stored.samples.shape
    header = struct.pack(">IIBB3x", width, height, 8 * stored.samples.itemsize, _COLOUR_TYPES[channels])
    pixels = imagecodecs.deflate_encode(_filtered(stored.samples), _EFFORT)
    pieces = ((b"IDAT", bytes(pixels[start : start + 2**20])) for start in range(0, len(pixels), 2**20))
    stream.write(_SIGNATURE)
    for kind, body in chain([(b"IHDR", header)], _described(stored), pieces, [(b"IEND", b"")]):
        stream.write(struct.pack(">I4s", len(body), kind))
        stream.write(body)
        stream.write(struct.pack(">I", zlib.crc32(body, zlib.crc32(kind))))


def _chunks(contents: bytes) -> Iterator[tuple[bytes, memoryview]]:
    start = len(_SIGNATURE)
    while start + 12 <= len(contents):
        size, kind = struct.unpack_from(">I4s", contents, start)
        if kind == b"IEND":
            return
        yield kind, memoryview(contents)[start + 8 : start + 8 + size]
        start += 12 + size
    if start != len(contents):
        raise ToneEngineError("the PNG file is truncated")


def _unpacked(packed: bytes) -> bytes:
    with suppress(zlib.error):
        return zlib.decompressobj().decompress(packed, _UNPACKED_BYTES)
    return b""


def _profile(chunks: dict[bytes, bytes]) -> Profile:
    """From cICP, sRGB, or gAMA and cHRM, in the specification's order."""
    if b"cICP" in chunks:
        return code_points.profile_of(*chunks[b"cICP"][:2])
    if b"sRGB" in chunks:
        return SRGB
    space = colour.SRGB
    with suppress(KeyError, ValueError, ZeroDivisionError, struct.error):
        white, red, green, blue = ((x / 1e5, y / 1e5) for x, y in struct.iter_unpack(">II", chunks[b"cHRM"]))
        space = familiar(colour.ColourSpace.from_chromaticities(red, green, blue, white))
    gamma = 1e5 / max(int.from_bytes(chunks.get(b"gAMA", b"")[:4]), 1)
    means_srgb = abs(gamma - 2.2) < 0.03 or not 0.1 <= gamma <= 10  # programs write 2.2 for sRGB's curve
    return Profile(space, (SRGB_CURVE if means_srgb else Parametric(gamma),))


def _metadata(chunks: dict[bytes, bytes], texts: list[tuple[bytes, bytes]]) -> Metadata:
    by_keyword = {body.partition(b"\0")[0]: (kind, body) for kind, body in texts}

    def text(keyword: bytes) -> bytes:
        return _text(*by_keyword[keyword]) if keyword in by_keyword else b""

    def raw_profile(name: bytes) -> bytes:
        with suppress(ValueError):
            return bytes.fromhex(b"".join(text(_RAW_PROFILE + name).split()[2:]).decode())
        return b""

    block = chunks.get(b"eXIf") or raw_profile(b"exif") or raw_profile(b"APP1")
    iptc = raw_profile(b"iptc")
    dpi = None
    if chunks.get(b"pHYs", b"")[8:] == b"\1":
        dpi = plausible_dpi(*(dots / _INCHES_PER_METRE for dots in struct.unpack_from(">II", chunks[b"pHYs"])))
    return Metadata(
        block.removeprefix(exif.PREFIX), text(_XMP) or raw_profile(b"xmp"), iptc_of_resources(iptc) or iptc, dpi
    )


def _text(kind: bytes, body: bytes) -> bytes:
    rest = body.partition(b"\0")[2]
    if kind == b"iTXt":
        words = rest[2:].split(b"\0", 2)[-1]
        return _unpacked(words) if rest.startswith(b"\1") else words
    return _unpacked(rest[1:]) if kind == b"zTXt" else rest


def _described(stored: Stored) -> Iterator[tuple[bytes, bytes]]:
    """The chunks that say what the pixels mean and where they came from."""
    metadata = stored.metadata
    if stored.icc:
        yield b"iCCP", b"ICC profile\0\0" + zlib.compress(stored.icc)
    elif stored.profile and stored.profile.is_hdr and (numbers := code_points.numbers_of(stored.profile)):
        yield b"cICP", bytes([*numbers, 0, 1])  # RGB, full range
    if metadata.dpi:
        yield b"pHYs", struct.pack(">IIB", *(round(dots * _INCHES_PER_METRE) for dots in metadata.dpi), 1)
    if metadata.exif:
        yield b"eXIf", metadata.exif
    if metadata.xmp:
        yield b"iTXt", _XMP + bytes(5) + metadata.xmp
    if metadata.iptc:
        resources = resources_of_iptc(metadata.iptc)
        words = f"\niptc\n{len(resources):8}\n{resources.hex()}\n"
        yield b"zTXt", _RAW_PROFILE + b"iptc\0\0" + zlib.compress(words.encode())
    yield from stored.extras.get("texts", ())


def _filtered(samples: Samples) -> bytearray:
    """Each row's bytes less those of the row above, behind the byte that says so."""
    rows = np.ascontiguousarray(samples, samples.dtype.newbyteorder(">")).reshape(len(samples), -1).view(np.uint8)
    buffer = bytearray(rows.size + len(rows))
    filtered = np.frombuffer(buffer, np.uint8).reshape(len(rows), -1)
    filtered[:, 0] = _FILTER_UP
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    return buffer
