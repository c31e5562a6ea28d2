"""How reading and writing say what had to be left behind."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

GAIN_MAP_DROPPED = "the gain map is dropped: only the ordinary picture is read, without its HDR highlights"
FIRST_FRAME_ONLY = "only the first frame of the animation is read"


class ToneEngineWarning(UserWarning):
    """The work was done, but something in the photo could not be kept. The message is one line for the user."""


def warn(message: str) -> None:
    warnings.warn(message, ToneEngineWarning, stacklevel=2)


@contextmanager
def collected() -> Iterator[list[str]]:
    """Keep the block's warnings from being printed. Once it has ended, the list holds each of them once."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ToneEngineWarning)
        yield notes
    notes.extend(dict.fromkeys(str(warning.message) for warning in caught))
