"""The paper's two interfaces (figure 6): the curve over the histogram, and the ten variations."""

from collections.abc import Callable, Sequence

import numpy as np

from ....image.arrays import Floats, Picture, Plane
from ....image.colour import lightness
from ....image.photo import Photo
from ....workbench.charts import GRID, GROUND, Chart, caption
from ....workbench.display import on_screen
from .. import BrushStroke, relit

_TONE_STEP, _CONTRAST_STEP = 6.0, 15.0
# Each parameter, and what less and more of it are called.
_CHANGES = (
    ("contrast", "Less contrast", "More contrast"),
    ("new_midtone", "Darker", "Lighter"),
    ("midtone", "Aim darker", "Aim lighter"),
    ("low", "More shadows", "Spare shadows"),
    ("high", "Spare highlights", "More highlights"),
)
VARIATION_ROWS = len(_CHANGES)


def curve_chart(
    width: int, height: int, tones: Plane, curve: Callable[[Floats], Floats], keys: Sequence[float]
) -> Picture:
    chart, along = Chart(width, height), np.linspace(0, 100, 201)
    chart.histogram(tones / 100)
    chart.line((0, 1), (0, 1), GRID)
    chart.line(along / 100, curve(along) / 100)
    chart.dots(np.divide(keys, 100), curve(np.array(keys, np.float64)) / 100)
    return chart.picture


def variation(brush: BrushStroke, row: int, column: int) -> BrushStroke:
    name, sign = _CHANGES[row][0], 1 if column else -1
    if name == "contrast":
        return brush.but(contrast=min(max(brush.contrast + sign * _CONTRAST_STEP, -100.0), 100.0))
    return brush.with_tone(name, min(max(getattr(brush, name) + sign * _TONE_STEP, 0.0), 100.0))


def variations(width: int, height: int, photo: Photo, brush: BrushStroke, centre: float, scale: float) -> Picture:
    """A band of the photo, about ``centre`` of the way down, under each of the ten changes."""
    sheet = np.full((height, width, 3), GROUND, np.uint8)
    cell_width, cell_height = max(width // 2, 3), max(height // VARIATION_ROWS, 3)
    band = min(max(round(photo.width * cell_height / cell_width), 1), photo.height)
    top = min(max(round(centre * photo.height - band / 2), 0), photo.height - band)
    sample = photo.cropped(slice(top, top + band), slice(None)).resized(cell_width - 2, cell_height - 2)
    tones = lightness(sample.luminance)
    for row, column in np.ndindex(VARIATION_ROWS, 2):
        cell = on_screen(relit(sample.pixels, sample.space, tones, variation(brush, row, column).warped(tones)), sample)
        caption(cell, _CHANGES[row][1 + column], 0, 0, 12 * scale)
        place = sheet[row * cell_height + 1 :, column * cell_width + 1 :][: cell.shape[0], : cell.shape[1]]
        place[:] = cell[: place.shape[0], : place.shape[1]]
    return sheet
