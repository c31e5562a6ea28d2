"""LibRaw's part: unpacking and demosaicing. Its 16 bits have no room above white, so the rest is done in floats."""

from typing import Any

import numpy as np
import rawpy
from numpy.typing import NDArray

from ....image import colour
from ....image.arrays import Floats, Pixels
from ...stored import Samples, strips
from .highlights import SensorLight

_IS_RECENT = hasattr(rawpy.RawPy, "auto_whitebalance")  # Intel Macs have no rawpy after 0.25
_FULL = 65535
_LINEAR: dict[str, Any] = {
    "gamma": (1, 1),
    "no_auto_bright": True,
    "adjust_maximum_thr": 0,  # or each frame would be scaled by its own brightest spot
    "output_bps": 16,
    "user_flip": 0,
}
_LOWEST_SATURATION = 0.75  # of the nominal white level; LibRaw's own bound for a sensor that clips early
_SAME_LEVEL = 0.01


def colour_matrix(raw: rawpy.RawPy, *, is_dng: bool) -> colour.Matrix | None:
    """From balanced camera colours to Rec. 2020. None for the few sensors whose conversion only LibRaw knows."""
    if raw.num_colors != 3:
        return None
    embedded, from_xyz = raw.color_matrix[:, :3], raw.rgb_xyz_matrix[:3]
    if is_dng and embedded.any():
        return colour.SRGB.matrix_to(colour.REC2020) @ embedded
    if not from_xyz.any():
        return None
    to_camera = from_xyz @ colour.REC2020.to_xyz
    return np.linalg.inv(to_camera / to_camera.sum(axis=1, keepdims=True))


def demosaic(raw: rawpy.RawPy, *, in_camera_colours: bool) -> SensorLight:
    """Unless ``in_camera_colours``, LibRaw converts to Rec. 2020, and has to clip at white for that."""
    if not in_camera_colours:
        levels = raw.postprocess(**_LINEAR, use_camera_wb=True, output_color=rawpy.ColorSpace.Rec2020)
        return SensorLight.finished(_floats(levels, 1))
    saturation = _saturation(raw)
    levels = raw.postprocess(
        **_LINEAR,
        use_camera_wb=_has_balance(raw),
        output_color=rawpy.ColorSpace.raw,
        highlight_mode=rawpy.HighlightMode.Ignore,
    )
    balance = _normalised(raw.auto_whitebalance) if _IS_RECENT else white_balance(raw)  # the one that it used
    return SensorLight(_floats(levels, balance.max()), saturation * balance[None, None], balance)


def white_balance(raw: rawpy.RawPy) -> Floats:
    return _normalised(raw.camera_whitebalance if _has_balance(raw) else raw.daylight_whitebalance)


def interpolate(raw: rawpy.RawPy, mosaic: Floats, *, wide_range: bool) -> Pixels:
    """Demosaic other values in place of the file's visible ones. A ``wide_range`` passes as its fourth root."""
    brightest = max(float(mosaic.max()), 1e-30)
    visible = raw.raw_image_visible
    for rows in strips(mosaic):
        shares = mosaic[rows].clip(0) / brightest
        visible[rows] = np.rint(_FULL * (np.sqrt(np.sqrt(shares)) if wide_range else shares))
    as_they_are: dict[str, Any] = {"user_black": 0, "user_sat": _FULL, "user_wb": [1.0] * 4}
    as_they_are |= {"user_cblack": [0] * 4} if _IS_RECENT else {}
    light = _floats(raw.postprocess(**_LINEAR, **as_they_are, output_color=rawpy.ColorSpace.raw), 1)
    if wide_range:
        np.square(np.square(light, out=light), out=light)
    light *= brightest
    return light


def _saturation(raw: rawpy.RawPy) -> float:
    """Where the sensor really clips, as a share of its white level. Many clip below it, in all colours alike."""
    black = float(np.mean(raw.black_level_per_channel))
    span, visible = raw.white_level - black, raw.raw_image_visible
    if visible.ndim == 3:
        peaks = [visible[..., channel].max() for channel in range(3)]
    else:
        period = len(pattern := colour_of_sites(raw))
        sites = np.array([[visible[y::period, x::period].max() for x in range(period)] for y in range(period)])
        peaks = [sites[pattern == channel].max(initial=0) for channel in range(3)]
    second, first = (np.sort(peaks)[1:] - black) / span
    if second > _LOWEST_SATURATION and first - second < _SAME_LEVEL:
        return min(float(second), 1)
    stated = (min(raw.camera_white_level_per_channel or [raw.white_level]) - black) / span
    return min(stated, 1) if stated > _LOWEST_SATURATION else 1


def colour_of_sites(raw: rawpy.RawPy) -> NDArray[np.uint8]:
    """One period of the mosaic from its first visible site: 0 for red, 1 for either green and 2 for blue."""
    pattern = np.roll(np.asarray(raw.raw_pattern), (-raw.sizes.top_margin, -raw.sizes.left_margin), axis=(0, 1))
    return np.where(pattern == 3, 1, pattern)


def _has_balance(raw: rawpy.RawPy) -> bool:
    """Without one, daylight's is used: LibRaw's own guess would differ from frame to frame."""
    return min(raw.camera_whitebalance[:3]) > 0


def _normalised(multipliers: Any) -> Floats:
    balance = np.array(multipliers[:3], np.float32)
    return balance / balance.min()


def _floats(levels: Samples, white: float) -> Pixels:
    light = np.multiply(levels, np.float32(white / _FULL), dtype=np.float32)
    return light if light.shape[2] == 3 else np.repeat(light[..., :1], 3, axis=2)
