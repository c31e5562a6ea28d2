"""Sizes well above real use, past which input is refused before memory is spent on it."""

from .errors import ToneEngineError

MAX_PIXELS = 400_000_000
MAX_REGIONS = 64
MAX_STROKES = 5_000  # in one region, or of the contrast brush
MAX_POINTS = 20_000  # in one stroke
MAX_NAME = 200


def check_size(width: int, height: int) -> None:
    """Refuse a picture that is empty or too large to hold."""
    if width < 1 or height < 1:
        raise ToneEngineError(f"a picture of {width} x {height} has no pixels")
    if width * height > MAX_PIXELS:
        raise ToneEngineError(f"{width} x {height} is over the limit of {MAX_PIXELS // 10**6} megapixels")
