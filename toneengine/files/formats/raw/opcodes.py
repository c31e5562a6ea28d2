"""DNG's opcodes: corrections for the sensor and the lens, which a file leaves to its reader.

Each works in place on an H x W x planes array in which 1 is full scale. Unlike the specification, none clips at 1.
"""

import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from ....image.arrays import Floats
from ...notices import warn
from ...stored import strips

GAINS = ("GainMap", "FixVignetteRadial", "ScalePerRow", "ScalePerColumn")  # which move the clipping level too

_NAMES = (
    "WarpRectilinear WarpFisheye FixVignetteRadial FixBadPixelsConstant FixBadPixelsList TrimBounds MapTable "
    "MapPolynomial GainMap DeltaPerRow DeltaPerColumn ScalePerRow ScalePerColumn WarpRectilinear2"
)
_AREA_BYTES = 32
_LEVELS = 65535


class Opcode(NamedTuple):
    name: str
    body: bytes

    @property
    def is_trim(self) -> bool:
        return self.name == "TrimBounds" and len(self.body) == 16


def parse(opcode_list: bytes) -> list[Opcode]:
    names, start = dict(enumerate(_NAMES.split(), 1)), 4
    found: list[Opcode] = []
    for _ in range(int.from_bytes(opcode_list[:4])):
        if start + 16 > len(opcode_list):
            return [*found, Opcode("the rest of a damaged opcode list", b"")]
        number, size = struct.unpack_from(">I8xI", opcode_list, start)
        found.append(Opcode(names.get(number, f"opcode {number}"), opcode_list[start + 16 : start + 16 + size]))
        start += 16 + size
    return found


def carry_out(opcodes: Sequence[Opcode], image: Floats) -> None:
    """Those that are unknown or damaged are reported."""
    skipped = []
    for name, body in opcodes:
        try:
            with np.errstate(all="raise", under="ignore"):
                _STEPS[name](image, body)
        except (LookupError, ValueError, ArithmeticError, struct.error, cv2.error):
            skipped.append(name)
    report(skipped)


def report(skipped: Iterable[str]) -> None:
    if names := ", ".join(dict.fromkeys(skipped)):
        warn(f"some of the DNG's instructions are not carried out: {names}")


class _Area(NamedTuple):
    """The sites that an opcode is for: a view of them, and the picture's rows and columns that they lie in."""

    values: Floats
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]


def _area(image: Floats, body: bytes) -> _Area:
    top, left, bottom, right, plane, planes, row_pitch, column_pitch = struct.unpack_from(">8I", body)
    if (top, left) == (bottom, right):  # an empty rectangle means the whole picture
        top, left, (bottom, right) = 0, 0, image.shape[:2]
    rows, columns = slice(top, bottom, row_pitch), slice(left, right, column_pitch)
    height, width = image.shape[:2]
    return _Area(image[rows, columns, plane : plane + planes], np.arange(height)[rows], np.arange(width)[columns])


def _table(body: bytes, dtype: str, extra: int = 0) -> NDArray[Any]:
    """The counted numbers that follow an area."""
    (count,) = struct.unpack_from(">I", body, _AREA_BYTES)
    return _sound(np.frombuffer(body, dtype, count + extra, _AREA_BYTES + 4))


def _sound(numbers: NDArray[Any]) -> NDArray[Any]:
    if not np.isfinite(numbers).all():
        raise ValueError("not a number")
    return numbers.astype(np.float32)


def _gain_map(image: Floats, body: bytes) -> None:
    """Lens shading: a coarse grid of gains, interpolated between its points and held beyond them."""
    area = _area(image, body)
    down, across, *spacing, origin_y, origin_x, planes = struct.unpack_from(">2I4dI", body, _AREA_BYTES)
    grid = _sound(np.frombuffer(body, ">f4", down * across * planes, _AREA_BYTES + 44)).reshape(down, across, planes)
    y = ((area.rows + 0.5) / image.shape[0] - origin_y) / (spacing[0] or 1)
    x = ((area.columns + 0.5) / image.shape[1] - origin_x) / (spacing[1] or 1)
    for plane in range(area.values.shape[2]):
        lines = _between(grid[..., min(plane, planes - 1)].T, x).T
        for rows in strips(area.values):
            area.values[rows, :, plane] *= _between(lines, y[rows])


def _between(lines: Floats, places: NDArray[np.floating]) -> Floats:
    """The lines at fractional indices."""
    places = places.clip(0, len(lines) - 1)
    below = places.astype(int)
    along = (places - below).astype(np.float32)[:, None]
    return (1 - along) * lines[below] + along * lines[np.minimum(below + 1, len(lines) - 1)]


def _per_line(combine: np.ufunc, axis: int, image: Floats, body: bytes) -> None:
    values = _area(image, body).values.swapaxes(0, axis)
    combine(values, _table(body, ">f4")[: len(values), None, None], out=values)


def _map_table(image: Floats, body: bytes) -> None:
    values, table = _area(image, body).values, _table(body, ">u2") / _LEVELS
    for rows in strips(values):
        values[rows] = table[np.rint(values[rows] * _LEVELS).clip(0, len(table) - 1).astype(int)]


def _map_polynomial(image: Floats, body: bytes) -> None:
    values, coefficients = _area(image, body).values, _table(body, ">f8", extra=1)
    for rows in strips(values):
        values[rows] = polyval(values[rows], coefficients)


def _radial_frame(image: Floats, centre: Floats) -> Iterator[tuple[slice, Floats, Floats, Floats, np.float32]]:
    """For each strip: x and y from the optical centre, 1 at the farthest corner; that centre; and that distance."""
    size = np.array(image.shape[1::-1], np.float32)
    middle = centre * size - 0.5
    radius = np.hypot(*np.maximum(centre, 1 - centre) * size)
    x, y = ((np.arange(size[axis], dtype=np.float32) - middle[axis]) / radius for axis in (0, 1))
    return ((rows, x, y[rows, None], middle, radius) for rows in strips(image))


def _vignette(image: Floats, body: bytes) -> None:
    numbers = _sound(np.frombuffer(body, ">f8", 7))
    for rows, x, y, _, _ in _radial_frame(image, numbers[5:]):
        squared = x * x + y * y
        image[rows] *= (1 + squared * polyval(squared, numbers[:5]))[..., None]


def _rectilinear(k: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    squared = x * x + y * y
    radial = polyval(squared, k[:4])
    return (
        radial * x + k[4] * 2 * x * y + k[5] * (squared + 2 * x * x),
        radial * y + k[5] * 2 * x * y + k[4] * (squared + 2 * y * y),
    )


def _fisheye(k: Floats, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    distance = np.maximum(np.hypot(x, y), 1e-9)
    angle = np.arctan(distance)
    radial = angle * polyval(angle * angle, k) / distance
    return radial * x, radial * y


def _warp(model: Callable[..., tuple[Floats, Floats]], count: int, image: Floats, body: bytes) -> None:
    """Distortion and lateral chromatic aberration. ``model`` says where the lens put what belongs at a place."""
    sets = int.from_bytes(body[:4])
    numbers = _sound(np.frombuffer(body, ">f8", sets * count + 2, 4))
    for plane in range(image.shape[2]):
        coefficients, source = numbers[:-2].reshape(sets, count)[min(plane, sets - 1)], image[..., plane].copy()
        for rows, x, y, middle, radius in _radial_frame(image, numbers[-2:]):
            places = np.dstack(model(coefficients, x, y)) * radius + middle
            warped = cv2.remap(source, places[..., 0], places[..., 1], cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
            image[rows, :, plane] = warped.clip(0)


def _bad_constant(image: Floats, body: bytes) -> None:
    _mend(image[..., 0], np.rint(image[..., 0] * _LEVELS) == struct.unpack_from(">I", body)[0])


def _bad_list(image: Floats, body: bytes) -> None:
    points, rectangles = struct.unpack_from(">4x2I", body)
    bad = np.zeros(image.shape[:2], bool)
    bad[tuple(np.frombuffer(body, ">u4", 2 * points, 12).reshape(-1, 2).T)] = True
    for top, left, bottom, right in np.frombuffer(body, ">u4", 4 * rectangles, 12 + 8 * points).reshape(-1, 4):
        bad[top:bottom, left:right] = True
    _mend(image[..., 0], bad)


def _mend(mosaic: Floats, bad: NDArray[np.bool_]) -> None:
    """Each bad site of a Bayer mosaic becomes the mean of the sound ones of its colour around it."""
    for y, x in np.ndindex(2, 2):
        sites, is_bad = mosaic[y::2, x::2], bad[y::2, x::2]
        sound = (~is_bad).astype(np.float32)
        sites[is_bad] = cv2.blur(sites * sound, (3, 3))[is_bad] / np.maximum(cv2.blur(sound, (3, 3))[is_bad], 1e-6)


_STEPS: dict[str, Callable[[Floats, bytes], None]] = {
    "WarpRectilinear": partial(_warp, _rectilinear, 6),
    "WarpFisheye": partial(_warp, _fisheye, 4),
    "FixVignetteRadial": _vignette,
    "FixBadPixelsConstant": _bad_constant,
    "FixBadPixelsList": _bad_list,
    "MapTable": _map_table,
    "MapPolynomial": _map_polynomial,
    "GainMap": _gain_map,
    "DeltaPerRow": partial(_per_line, np.add, 0),
    "DeltaPerColumn": partial(_per_line, np.add, 1),
    "ScalePerRow": partial(_per_line, np.multiply, 0),
    "ScalePerColumn": partial(_per_line, np.multiply, 1),
}
