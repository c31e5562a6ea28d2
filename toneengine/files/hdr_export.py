"""Writing a photo that is meant for an HDR screen. 1.0 is reference white, 203 nits."""

from collections.abc import Callable
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..image.colour import REC2020
from ..image.photo import Photo
from ..runtime import atomic
from ..runtime.errors import ToneEngineError, naming
from . import formats
from .encoding import origin_of
from .gain_map import ultra_hdr
from .icc import Profile
from .photos import write
from .stored import FLOAT, HALF, WORD, Depth
from .transfer import PQ

_LINEAR_DEPTHS = {formats.EXR: HALF, formats.RADIANCE: FLOAT, formats.TIFF: FLOAT}
_PQ_DEPTHS = {formats.PNG: WORD, formats.AVIF: Depth(10)}

HDR_ENDINGS = tuple(ending for known in (formats.JPEG, *_PQ_DEPTHS, *_LINEAR_DEPTHS) for ending in known.endings)


def write_hdr(
    path: str | PathLike[str],
    hdr: Photo,
    ordinary: Callable[[], Photo],
    *,
    overwrite: bool = True,
    recoloured: bool = False,
) -> None:
    """Write the format that the name's ending says. ``ordinary`` gives what a JPEG shows on an ordinary screen.

    ``recoloured`` says that the two differ in colour as well as in light.
    """
    with naming(path):
        check_hdr_ending(Path(path))
    target, origin = formats.by_ending(Path(path)), replace(origin_of(hdr), grey=False)
    if target is formats.JPEG:
        with atomic.writing(path, overwrite=overwrite) as stream:
            stream.write(ultra_hdr(hdr, ordinary(), recoloured=recoloured))
    elif target in _PQ_DEPTHS:
        origin = replace(origin, depth=_PQ_DEPTHS[target], profile=Profile(REC2020, (PQ,)))
        write(path, replace(hdr, origin=origin), overwrite=overwrite, depth=origin.depth.bits)
    else:
        origin = replace(origin, depth=_LINEAR_DEPTHS[target], profile=Profile.linear(hdr.space))
        write(path, replace(hdr, origin=origin), overwrite=overwrite)


def check_hdr_ending(path: Path) -> None:
    if path.suffix.lower() not in HDR_ENDINGS:
        ending = path.suffix or "a name with no ending"
        raise ToneEngineError(f"{ending} cannot hold HDR; use .jpg, .avif, .png, .exr, .hdr or .tif")
