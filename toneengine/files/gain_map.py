"""Ultra HDR: an ordinary JPEG, then another that says how much brighter each pixel is on an HDR screen.

The two are tied together twice, so that old and new readers find the map: by XMP (Android's Ultra HDR 1.0, after
Adobe's gain map) and by ISO 21496-1. An index of CIPA DC-007 (Multi-Picture Format) says where the second begins.
"""

import math
import struct
from dataclasses import dataclass, replace

import cv2
import numpy as np

from ..image import colour
from ..image.photo import Photo, finite
from .encoding import is_brighter_than_white, origin_of, would_clip
from .formats import pillow
from .formats.segments import APP1, APP2, MOST_BYTES, XMP, end_of_headers, segment
from .icc import Profile
from .metadata import XMP_PACKET
from .notices import warn
from .photos import encode
from .stored import BYTE, strips

_SPACES = (colour.SRGB, colour.DISPLAY_P3, colour.REC2020)  # the only ones that readers of gain maps know
_WIDE = colour.DISPLAY_P3  # for photos in any other: 8 bits are too few for Rec. 2020
_OFFSET = 1 / 64  # added to both pictures so that black has a ratio; the specification's default
_LEAST_RANGE = 1 / 64  # stops: readers divide by the map's range and by the headroom
_MAP_QUALITY = 95

_ISO = b"urn:iso:std:iso:ts:21496:-1\0" + struct.pack(">HH", 0, 0)  # the least version to read it, and the writer's
_IN_BASE_PRIMARIES = 0x40
_DENOMINATOR = 1 << 20

_DESCRIPTION = (
    '<rdf:Description rdf:about="" xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0" {}>'
    "{}</rdf:Description>"
)
_CONTAINER_NAMES = (
    'xmlns:Container="http://ns.google.com/photos/1.0/container/" '
    'xmlns:Item="http://ns.google.com/photos/1.0/container/item/"'
)
_ITEM = '<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="image/jpeg" {}/></rdf:li>'


@dataclass(frozen=True)
class _Range:
    """In stops."""

    least_gain: float
    most_gain: float
    headroom: float  # of the brightest pixel over reference white: a screen with that much shows the map in full

    def as_xmp(self) -> bytes:
        values = {
            "GainMapMin": self.least_gain,
            "GainMapMax": self.most_gain,
            "Gamma": 1,
            "OffsetSDR": _OFFSET,
            "OffsetHDR": _OFFSET,
            "HDRCapacityMin": 0,
            "HDRCapacityMax": self.headroom,
        }
        attributes = " ".join(f'hdrgm:{name}="{value:.6f}"' for name, value in values.items())
        return XMP_PACKET.format(_DESCRIPTION.format(f'{attributes} hdrgm:BaseRenditionIsHDR="False"', "")).encode()

    def as_iso(self) -> bytes:
        values = (0, self.headroom, self.least_gain, self.most_gain, 1, _OFFSET, _OFFSET)
        fractions = (struct.pack(">iI", round(value * _DENOMINATOR), _DENOMINATOR) for value in values)
        return _ISO + bytes([_IN_BASE_PRIMARIES]) + b"".join(fractions)


def ultra_hdr(hdr: Photo, ordinary: Photo, *, recoloured: bool = False) -> bytes:
    """The map is grey, which is smaller, unless the HDR picture has other colours and not only more light."""
    if is_brighter_than_white(ordinary):
        warn("an ordinary screen shows light above white clipped; lower it, or tone map the photo first")
    if ordinary.space not in _SPACES:
        ordinary = replace(ordinary, pixels=ordinary.space.convert(ordinary.pixels, _WIDE), space=_WIDE)
    gain_map = _gain_map(hdr, ordinary, recoloured or would_clip(ordinary))  # a clipped channel changes the colour
    return _indexed(_base_picture(ordinary, len(gain_map)), gain_map)


def _gain_map(hdr: Photo, base: Photo, in_colour: bool) -> bytes:
    """At full size: a smaller map would put a halo round every highlight."""
    gain_stops = np.empty((base.height, base.width, 3 if in_colour else 1), np.float32)
    brightest = 2**_LEAST_RANGE
    for rows in strips(gain_stops):
        alpha = 1 if base.alpha is None else base.alpha[rows, :, None]
        wanted, shown = (
            hdr.space.convert(finite(hdr.pixels[rows]), base.space),
            np.clip(finite(base.pixels[rows]), 0, 1),
        )
        light = base.space.luminance(wanted)[..., None]
        brightest = max(brightest, float((alpha * light).max()))
        if not in_colour:
            wanted, shown = light, base.space.luminance(shown)[..., None]
        gain_stops[rows] = alpha * np.log2((np.maximum(wanted, 0) + _OFFSET) / (shown + _OFFSET))
    least = min(float(gain_stops.min()), 0)
    limits = _Range(least, max(float(gain_stops.max()), least + _LEAST_RANGE), math.log2(brightest))
    steps = 255 / (limits.most_gain - least)
    levels = np.asarray(cv2.convertScaleAbs(gain_stops, alpha=steps, beta=-least * steps), np.uint8)
    picture = pillow.compressed(levels.reshape(gain_stops.shape), "JPEG", quality=_MAP_QUALITY, subsampling=0)
    return _with_headers(picture, segment(APP1, XMP + limits.as_xmp()), segment(APP2, limits.as_iso()))


def _base_picture(base: Photo, map_bytes: int) -> bytes:
    items = _ITEM.format('Item:Semantic="Primary"') + _ITEM.format(f'Item:Semantic="GainMap" Item:Length="{map_bytes}"')
    directory = f"<Container:Directory><rdf:Seq>{items}</rdf:Seq></Container:Directory>"
    description = _DESCRIPTION.format(_CONTAINER_NAMES, directory)
    origin, end = origin_of(base), b"</rdf:RDF>"
    xmp = origin.metadata.describing(base.width, base.height).xmp.replace(end, description.encode() + end, 1)
    if end not in xmp or len(XMP + xmp) > MOST_BYTES:
        if xmp:
            warn("the XMP data is dropped: it cannot be combined with that of the gain map")
        xmp = XMP_PACKET.format(description).encode()
    origin = replace(origin, depth=BYTE, profile=Profile(base.space), grey=False)
    picture = encode(replace(base, origin=replace(origin, metadata=replace(origin.metadata, xmp=b""))), ".jpg")
    return _with_headers(picture, segment(APP1, XMP + xmp), segment(APP2, _ISO))


def _indexed(base: bytes, gain_map: bytes) -> bytes:
    def index(base_bytes: int, map_offset: int) -> bytes:
        version, count, entries = (0xB000, 7, 4, b"0100"), (0xB001, 4, 1, 2), (0xB002, 7, 32, 50)
        directory = struct.pack(">4sIH HHI4s HHII HHII I", b"MM\0*", 8, 3, *version, *count, *entries, 0)
        pictures = struct.pack(">III4x III4x", 0x030000, base_bytes, 0, 0, len(gain_map), map_offset)
        return segment(APP2, b"MPF\0" + directory + pictures)

    base_bytes = len(base) + len(index(0, 0))
    directory_start = end_of_headers(base) + len(segment(APP2, b"MPF\0"))  # what offsets are counted from
    return _with_headers(base, index(base_bytes, base_bytes - directory_start)) + gain_map


def _with_headers(picture: bytes, *added: bytes) -> bytes:
    start = end_of_headers(picture)
    return b"".join([picture[:start], *added, picture[start:]])
