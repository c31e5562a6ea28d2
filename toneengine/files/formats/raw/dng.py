"""What a DNG asks of its reader and LibRaw leaves out: floats, opcodes, baseline exposure and the default crop.

The steps and their order are those of the DNG specification's chapters on mapping raw values and on opcodes.
"""

from contextlib import suppress
from typing import BinaryIO, Self

import numpy as np
import rawpy
from numpy.typing import ArrayLike, NDArray
from tifffile import DATATYPE, TiffFile, TiffPage, TiffTag

from ....image.arrays import Floats, Pixels
from ....image.photo import finite
from ...notices import warn
from ..tiff_tags import DNG_VERSION, SENSOR_DATA, bytes_of, pages_of
from . import libraw, opcodes
from .highlights import SensorLight

_BLACK_REPEAT, _BLACK, _BLACK_OF_COLUMNS, _BLACK_OF_ROWS, _WHITE = range(50713, 50718)
_CROP_ORIGIN, _CROP_SIZE, _USER_CROP, _ACTIVE_AREA = 50719, 50720, 51125, 50829
_BASELINE_EXPOSURE, _BASELINE_OFFSET = 50730, 51109
_OPCODE_LISTS = 51008, 51009, 51022  # for the values as stored, once linear, and once demosaiced
_NOT_CARRIED_OUT = {
    52525: "ProfileGainTableMap (the maker's local tone mapping)",
    52544: "ProfileGainTableMap2 (the maker's local tone mapping)",
    52543: "RGBTables",
}
_MASK_OR_DEPTH = 0b1100  # in a directory's NewSubFileType
_LOSSY_JPEG = 34892  # whose polynomials LibRaw applies as it unpacks
_LEVELS = 65535  # what the first list's values are shares of
_MOST_STOPS = 32


class Dng:
    def __init__(self, stream: BinaryIO, first: TiffPage, sensor: TiffPage) -> None:
        self._first, self._sensor = first, sensor
        stored, *later = (opcodes.parse(bytes_of(sensor, tag, stream)) for tag in _OPCODE_LISTS)
        self._trims = [each.body for part in later for each in part if each.is_trim]  # done with the crop
        self._lists = [stored, *([each for each in part if not each.is_trim] for part in later)]
        top, left, bottom, right = self._numbers(_ACTIVE_AREA, (0, 0, sensor.imagelength, sensor.imagewidth))
        self._active = slice(int(top), int(bottom)), slice(int(left), int(right))
        has_masks = any(page.subfiletype & _MASK_OR_DEPTH for page in pages_of(first.parent))
        self.lost = ["the DNG's masks or depth map"] if has_masks else []
        self.is_float = sensor.dtype is not None and sensor.dtype.kind == "f"

    @classmethod
    def of(cls, stream: BinaryIO) -> Self | None:
        stream.seek(0)
        with suppress(ValueError, LookupError, StopIteration):
            file = TiffFile(stream)  # which holds nothing but the stream
            if DNG_VERSION in file.pages.first.tags:
                sensors = (page for page in pages_of(file) if page.photometric in SENSOR_DATA and not page.is_reduced)
                return cls(stream, file.pages.first, next(sensors))
        return None

    def develop(self, raw: rawpy.RawPy, *, in_camera_colours: bool) -> Pixels:
        """White-balanced light within the default crop."""
        sizes, early = raw.sizes, self._lists[0] + self._lists[1]
        is_lossy = self._sensor.compression == _LOSSY_JPEG
        has_uneven_black = _BLACK_OF_COLUMNS in self._sensor.tags or _BLACK_OF_ROWS in self._sensor.tags
        if (self.is_float or early or has_uneven_black) and not is_lossy and (in_camera_colours or raw.num_colors == 1):
            sensor = self._in_floats(raw)
        else:
            opcodes.report(each.name for each in early if not (is_lossy and each.name == "MapPolynomial"))
            sensor = libraw.demosaic(raw, in_camera_colours=in_camera_colours)
        light = sensor.with_highlights()
        if light.shape[:2] == (sizes.height, sizes.width):  # or else its pixels were not square, and it was stretched
            light = self._whole_active_area(light, sizes)
        if self._lists[2]:
            light /= sensor.balance
            opcodes.carry_out(self._lists[2], light)
            light *= sensor.balance
        light = light[self._crop(light.shape)]
        light *= self._gain()
        opcodes.report(name for code, name in _NOT_CARRIED_OUT.items() if self._tag(code))
        return light

    def _in_floats(self, raw: rawpy.RawPy) -> SensorLight:
        values = self._linear(raw)
        ceiling = np.full_like(values, max(values.max(), 1))  # floats may go on above their white level
        opcodes.carry_out(self._lists[1], values)
        opcodes.carry_out([each for each in self._lists[1] if each.name in opcodes.GAINS], ceiling)
        if raw.num_colors == 1:
            return SensorLight.finished(np.repeat(values, 3, axis=2))
        balance = libraw.white_balance(raw)
        if values.shape[2] > 1:
            return SensorLight(values[..., :3] * balance, ceiling[::2, ::2, :3] * balance, balance)
        visible, colours = self._visible(raw.sizes), libraw.colour_of_sites(raw)
        mosaic, ceiling, period = values[(*visible, 0)], ceiling[(*visible, 0)], len(colours)
        for y, x in np.ndindex(colours.shape):
            mosaic[y::period, x::period] *= balance[colours[y, x]]
        firsts = (np.argwhere(colours == channel)[0] for channel in range(3))
        rows, columns = len(mosaic) // period, mosaic.shape[1] // period
        grid = np.dstack([ceiling[y::period, x::period][:rows, :columns] for y, x in firsts])
        return SensorLight(libraw.interpolate(raw, mosaic, wide_range=self.is_float), grid * balance, balance)

    def _linear(self, raw: rawpy.RawPy) -> Floats:
        """The active area, H x W x planes, from 0 at the black level to 1 at the white level."""
        planes = self._sensor.samplesperpixel
        if self.is_float:
            stored = self._sensor.asarray(squeeze=False, maxworkers=2)[:, 0]  # planes x H x W x interleaved
            values = finite(np.concatenate(stored, axis=2, dtype=np.float32))
            opcodes.carry_out(self._lists[0], values)
        else:
            values = np.atleast_3d(raw.raw_image)[..., :planes] / np.float32(_LEVELS)
            opcodes.carry_out(self._lists[0], values)
            values *= _LEVELS
        values = values[self._active]
        rows, columns = map(int, self._numbers(_BLACK_REPEAT, (1, 1)))
        black = np.resize(self._numbers(_BLACK, 0), (rows, columns, planes))
        for y, x in np.ndindex(rows, columns):
            values[y::rows, x::columns] -= black[y, x]
        of_rows = np.resize(self._numbers(_BLACK_OF_ROWS, 0), (values.shape[0], 1, 1))
        of_columns = np.resize(self._numbers(_BLACK_OF_COLUMNS, 0), (values.shape[1], 1))
        values -= of_rows
        values -= of_columns
        white = np.resize(self._numbers(_WHITE, 1 if self.is_float else 2**self._sensor.bitspersample - 1), planes)
        values /= white - (black.max(axis=(0, 1)) + of_rows.max() + of_columns.max())
        return values if self.is_float else np.minimum(values, 1, out=values)

    def _visible(self, sizes: rawpy.ImageSizes) -> tuple[slice, slice]:
        """LibRaw's picture within the active area: it may start a site later, so as to start on an even one."""
        top, left = sizes.top_margin - self._active[0].start, sizes.left_margin - self._active[1].start
        return slice(top, top + sizes.height), slice(left, left + sizes.width)

    def _whole_active_area(self, light: Pixels, sizes: rawpy.ImageSizes) -> Pixels:
        missing = [
            (max(visible.start, 0), max(active.stop - active.start - visible.stop, 0))
            for visible, active in zip(self._visible(sizes), self._active, strict=True)
        ]
        return np.pad(light, [*missing, (0, 0)], "edge") if np.any(missing) else light

    def _crop(self, shape: tuple[int, ...]) -> tuple[slice, slice]:
        """The default crop, within any trimmed bounds, and the user's crop of that."""
        active = np.array([part.stop - part.start for part in self._active])
        start, end = np.reshape(np.frombuffer(self._trims[-1], ">i4") if self._trims else (0, 0, *active), (2, 2))
        start = start + self._numbers(_CROP_ORIGIN, (0, 0))[::-1]
        end = np.minimum(start + self._numbers(_CROP_SIZE, active[::-1])[::-1], end)
        corners = start + (end - start) * self._numbers(_USER_CROP, (0, 0, 1, 1)).reshape(2, 2)
        (top, left), (bottom, right) = np.floor(corners * shape[:2] / active + 0.5).astype(int)
        if 0 <= top < bottom <= shape[0] and 0 <= left < right <= shape[1]:
            return slice(top, bottom), slice(left, right)
        warn("the DNG's crop lies outside its picture, and is ignored")
        return slice(None), slice(None)

    def _gain(self) -> float:
        stops = sum(self._numbers(tag, 0)[0] for tag in (_BASELINE_EXPOSURE, _BASELINE_OFFSET))
        return float(2 ** np.clip(stops, -_MOST_STOPS, _MOST_STOPS))

    def _numbers(self, code: int, default: ArrayLike) -> NDArray[np.float64]:
        tag = self._tag(code)
        numbers = np.array(default if tag is None else tag.value, np.float64).ravel()
        if tag is not None and tag.dtype in (DATATYPE.RATIONAL, DATATYPE.SRATIONAL):
            numerators, denominators = numbers.reshape(-1, 2).T
            return numerators / np.where(denominators, denominators, np.inf)
        return numbers

    def _tag(self, code: int) -> TiffTag | None:
        return self._sensor.tags.get(code) or self._first.tags.get(code)
