"""A picture as a file holds it: what passes between the formats and the conversion to and from linear light."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .icc import Profile
from .metadata import Metadata

Samples: TypeAlias = NDArray[Any]  # H x W x channels, alpha last; uint8, uint16 (full range), float16 or float32

_STRIP_PIXELS = 2**16  # small enough for a strip's temporaries to stay in the processor's cache


@dataclass(frozen=True)
class Depth:
    bits: int
    floating: bool = False

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(f"f{self.bits // 8}" if self.floating else "u1" if self.bits <= 8 else "u2")


BYTE, WORD, HALF, FLOAT = Depth(8), Depth(16), Depth(16, floating=True), Depth(32, floating=True)


@dataclass(frozen=True)
class Stored:
    samples: Samples
    profile: Profile | None = None  # what the format itself says; with none, integers are sRGB and floats are linear
    icc: bytes = b""  # an embedded profile, which goes before that
    metadata: Metadata = field(default_factory=Metadata)
    orientation: int = 1  # as in EXIF
    cmyk: bool = False  # 0 is no ink
    scene_light: bool = False  # as a camera or a renderer measured it, not yet made into a picture for a display
    from_sensor: bool = False  # and so with highlights that have yet to be rolled off
    premultiplied: bool = False
    bits: int | None = None  # of the file's integers, where the samples' type has more
    extras: Mapping[str, Any] = field(default_factory=dict)  # what only a file of the same format can take over
    quality: int | None = None  # for a lossy writer, 1 to 100

    @property
    def depth(self) -> Depth:
        held = 8 * self.samples.itemsize
        return Depth(self.bits or held, floating=self.samples.dtype.kind == "f" and self.bits in (None, held))


@dataclass(frozen=True)
class Origin:
    """``Photo.origin``: how the photo was stored, so that its result can be stored alike."""

    format: str = ""
    depth: Depth = FLOAT
    profile: Profile | None = None  # None for the light of a scene, which was never encoded for a display
    metadata: Metadata = field(default_factory=Metadata)
    grey: bool = False
    has_alpha: bool = False  # even if it is opaque all over
    premultiplied: bool = False
    extras: Mapping[str, Any] = field(default_factory=dict)

    @property
    def is_hdr(self) -> bool:
        """Whether the file could hold light above white."""
        return self.depth.floating or (self.profile is not None and self.profile.is_hdr)


def with_channels(samples: Samples) -> Samples:
    return samples[..., None] if samples.ndim == 2 else samples


def full_range(samples: Samples, bits: int) -> Samples:
    """Integers of any depth up to 16 bits, stretched so that white is their type's largest value."""
    if bits in (8, 16):
        return samples
    dtype = Depth(bits).dtype
    levels = np.rint(np.linspace(0, np.iinfo(dtype).max, 2**bits)).astype(dtype)
    return levels[samples.view(np.uint8) if samples.dtype == bool else samples]


def strips(samples: Samples) -> Iterator[slice]:
    """Runs of rows that cover the picture, for work that would otherwise need full-size temporaries."""
    height, width = samples.shape[:2]
    rows = max(_STRIP_PIXELS // width, 1)
    return (slice(top, top + rows) for top in range(0, height, rows))
