"""How reading and writing say what went wrong, and what had to be left behind."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike

from ..runtime.errors import ToneEngineError, check_path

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


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[None]:
    """Make every complaint of the block, ours or the system's, one line that starts with the file's name."""
    check_path(path)
    try:
        yield
    except OSError as error:
        raise ToneEngineError(f"{path}: {(error.strerror or str(error)).lower()}") from error
    except ToneEngineError as error:
        if str(error).startswith(f"{path}: "):
            raise
        raise ToneEngineError(f"{path}: {error}") from error
