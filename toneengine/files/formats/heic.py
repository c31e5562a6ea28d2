"""HEIC, through libheif, which turns and crops the picture itself. It is only read."""

from typing import BinaryIO

import numpy as np
import pillow_heif

from .. import code_points
from ..notices import GAIN_MAP_DROPPED, warn
from ..stored import Stored, full_range
from . import pillow


def measure(stream: BinaryIO) -> tuple[int, int]:
    return pillow_heif.open_heif(stream).size


def read(stream: BinaryIO) -> Stored:
    file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    samples, info = np.array(file), file.info  # a copy: the buffer is freed with the file
    if any("gainmap" in kind.lower() for kind in info.get("aux", ())):
        warn(GAIN_MAP_DROPPED)
    if len(file) > 1:
        warn("only the main one of the file's pictures is read")
    stated = info.get("nclx_profile") or {}
    bits = 8 if samples.dtype == np.uint8 else info["bit_depth"]
    return Stored(
        full_range(samples, bits),
        code_points.profile_of(stated.get("color_primaries", 1), stated.get("transfer_characteristics", 13)),
        info.get("icc_profile") or b"",
        pillow.metadata_of(info),
        premultiplied=file.premultiplied_alpha,
        bits=bits,
    )
