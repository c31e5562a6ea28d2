"""What a plug-in from a zip file brings with it to set its engine up. One that the installer wrote has none of this."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .uv import engine_home

FOLDER = Path(__file__).resolve().with_name("bundle")
MANIFEST = "bundle.json"
IN_FLATPAK = Path("/.flatpak-info").exists()


class Bundle(NamedTuple):
    """The manifest. The wheel, ``requirements.lock`` and uv lie beside it."""

    version: str
    fingerprint: str  # of the source
    system: str
    wheel: str
    uv_version: str
    download_bytes: int

    @property
    def environment(self) -> Path:
        return engine_home() / "environment"

    @property
    def record(self) -> Path:
        """What the last set-up from a zip file wrote when it had finished."""
        return self.environment / "toneengine-ready.json"

    def python(self) -> str | None:
        """That of the engine, if this very release has been set up, from either editor, and is still there."""
        with suppress(OSError, ValueError, LookupError, TypeError):
            ready = json.loads(self.record.read_text(encoding="utf-8"))
            is_there = os.path.lexists if IN_FLATPAK else os.path.exists  # the link may lead out of the sandbox
            if ready["fingerprint"] == self.fingerprint and is_there(ready["python"]):
                return ready["python"]
        return None


def own_bundle() -> Bundle | None:
    with suppress(FileNotFoundError):
        return Bundle(**json.loads((FOLDER / MANIFEST).read_text(encoding="utf-8")))
    return None


def bundle_to_set_up() -> Bundle | None:
    """None if the engine is ready, or is not this plug-in's to set up."""
    bundle = own_bundle()
    return bundle if bundle and bundle.python() is None else None
