"""What Tone Engine leaves in an XCF, and how it is found again. These names are part of the file format."""

from collections.abc import Iterator
from typing import TypeAlias

from gi.repository import Gimp

from ..common.client import Stored

EDIT = "toneengine-edit"  # the Edit's JSON: on the result, or on the image if only masks were made
FINDINGS = "toneengine-findings"  # beside the Edit
PART = "toneengine-part"  # the stage's name: on each group of the result that stands for a stage
MADE = "toneengine-made"  # on each layer that Apply made and may replace; for a finished picture, its checksum
SCRIBBLES = "toneengine-scribbles"

SCRIBBLES_NAME = "Scribbles"

Holder: TypeAlias = Gimp.Image | Gimp.Item


def mark(holder: Holder, name: str, text: str = "1") -> None:
    """The bindings take only ASCII, which is what the engine writes."""
    flags = Gimp.PARASITE_PERSISTENT | Gimp.PARASITE_UNDOABLE
    holder.attach_parasite(Gimp.Parasite.new(name, flags, text.encode("ascii", "backslashreplace")))


def unmark(holder: Holder, name: str) -> None:
    if has_mark(holder, name):
        holder.detach_parasite(name)


def mark_of(holder: Holder, name: str) -> str | None:
    if not has_mark(holder, name):
        return None
    return bytes(byte & 0xFF for byte in holder.get_parasite(name).get_data()).decode(errors="replace")


def has_mark(holder: Holder, name: str) -> bool:
    return name in holder.get_parasite_list()


def store(holder: Holder, work: Stored | None) -> None:
    for name, text in zip((EDIT, FINDINGS), work or (None, None), strict=True):
        if text is None:
            unmark(holder, name)
        else:
            mark(holder, name, text)


def stored(holder: Holder) -> Stored | None:
    edit = mark_of(holder, EDIT)
    return Stored(edit, mark_of(holder, FINDINGS)) if edit else None


def walk(layers: list[Gimp.Layer]) -> Iterator[Gimp.Layer]:
    """From the top down, each group before its contents."""
    for layer in layers:
        yield layer
        if layer.is_group():
            yield from walk(layer.get_children())


def find_result(image: Gimp.Image) -> Gimp.Layer | None:
    """The group or finished picture of an earlier Apply. Of several, the topmost that is visible."""
    # A group that has been merged keeps its marks, but is now the user's own pixels.
    marked = (layer for layer in walk(image.get_layers()) if has_mark(layer, EDIT))
    results = [layer for layer in marked if layer.is_group() or has_mark(layer, MADE)]
    return max(results, key=lambda layer: layer.get_visible(), default=None)


def find_scribbles(image: Gimp.Image) -> list[Gimp.Layer]:
    return [
        layer
        for layer in walk(image.get_layers())
        if has_mark(layer, SCRIBBLES) or (layer.get_name() == SCRIBBLES_NAME and layer.has_alpha())
    ]
