"""The Edit: all that was done to a photo, as versioned JSON that fits any resolution. It is only ever data."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

import msgspec

from ..image.bitmap import Bitmap
from ..runtime.errors import ToneEngineError, check_path
from ..runtime.limits import MAX_BITMAP_PIXELS, MAX_EDIT_BYTES, MAX_REGIONS
from ..runtime.settings import Settings
from ..selection import Propagation
from ..tools.contrast import Brushwork
from ..tools.expansion import Expansion
from ..tools.exposure import AutoExposure
from ..tools.regions import Region
from ..tools.tonemap import ToneMapping
from .parsing import in_plain_words, parse

VERSION = 1


class Edit(Settings, frozen=True):
    """The stages in their order, then what they share."""

    version: Literal[1] = 1
    auto: AutoExposure | None = None
    tonemap: ToneMapping | None = None
    regions: Annotated[tuple[Region, ...], msgspec.Meta(max_length=MAX_REGIONS)] = ()
    contrast: Brushwork = Brushwork()
    expansion: Expansion | None = None
    propagation: Propagation = Propagation()
    selection: Bitmap | None = None  # nothing changes outside it

    def __post_init__(self) -> None:
        if self.auto is not None and self.tonemap is not None:
            raise ToneEngineError(
                "the Edit has both automatic exposure and tone mapping; a photo takes one or the other"
            )
        for name in sorted(self.regions_in_use):
            if not self.has_region(name):
                raise ToneEngineError(f"the Edit refers to a region {name!r}, but has none of that name")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read an Edit file. Raises ToneEngineError, with the file's name and the place of the fault."""
        check_path(path)
        try:
            with Path(path).open("rb") as file:
                return cls.from_json(file.read(MAX_EDIT_BYTES + 1))
        except OSError as error:
            raise ToneEngineError(f"{path}: {error.strerror}") from None
        except ToneEngineError as error:
            raise ToneEngineError(f"{path}: {error}") from None

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        """Bytes may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
        try:
            edit = msgspec.convert(_current_version(parse(text)), cls)
        except msgspec.ValidationError as error:
            raise ToneEngineError(in_plain_words(error, cls)) from None
        if sum(bitmap.width * bitmap.height for bitmap in _bitmaps(edit)) > MAX_BITMAP_PIXELS:
            raise ToneEngineError(f"the Edit's bitmaps are over the limit of {MAX_BITMAP_PIXELS // 10**6} megapixels")
        return edit

    def to_json(self) -> str:
        """One line of ASCII. Defaults are written too, so that a later release's cannot change the picture."""
        return json.dumps(msgspec.to_builtins(self), separators=(",", ":"))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write an Edit file, laid out for reading. An existing file is replaced whole or not at all."""
        from ..files.atomic import write_bytes

        check_path(path)
        indented = msgspec.json.format(self.to_json(), indent=2)
        a_point_a_line = re.sub(r"\[\n[-+.,e\d\s]+\]", lambda point: json.dumps(json.loads(point[0])), indented)
        write_bytes(path, f"{a_point_a_line}\n".encode())

    @property
    def regions_in_use(self) -> set[str]:
        """The names of the regions that confine a brush, or are the subject of the expansion."""
        users = (*self.contrast.strokes, self.expansion)
        return {user.region for user in users if user is not None and user.region is not None}

    def has_region(self, name: str) -> bool:
        return any(region.name == name for region in self.regions)

    def with_region_renamed(self, index: int, name: str) -> Self:
        """A name refers to the first region that has it; what refers to this one follows."""
        old = self.regions[index].name
        regions = tuple(region.but(name=name) if k == index else region for k, region in enumerate(self.regions))
        if any(region.name == old for region in self.regions[:index]):
            return self.but(regions=regions)
        strokes = tuple(each.but(region=name) if each.region == old else each for each in self.contrast.strokes)
        expansion = (
            self.expansion.but(region=name) if self.expansion and self.expansion.region == old else self.expansion
        )
        return self.but(regions=regions, contrast=self.contrast.but(strokes=strokes), expansion=expansion)


def _current_version(parsed: object) -> object:
    """Where a later format will migrate the earlier ones."""
    version = parsed.get("version") if isinstance(parsed, dict) else None
    if isinstance(version, int | float) and version > VERSION:
        raise ToneEngineError(f"the Edit is of version {version}, from a newer Tone Engine; upgrade to open it")
    return parsed | {"version": VERSION} if isinstance(parsed, dict) and version == VERSION else parsed  # also 1.0


def _bitmaps(value: object) -> Iterator[Bitmap]:
    if isinstance(value, Bitmap):
        yield value
    elif isinstance(value, Settings):
        for field in msgspec.structs.astuple(value):
            yield from _bitmaps(field)
    elif isinstance(value, tuple) and value and isinstance(value[0], Settings):
        for item in value:
            yield from _bitmaps(item)
