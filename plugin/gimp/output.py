"""Putting what Apply brought into the image, as one undo step. Only what an earlier Apply made is ever removed."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import TYPE_CHECKING

from gi.repository import Babl, Gimp

from ..common.client import Result
from ..common.protocol import Message
from . import marks, pixels
from .layers import LayerMaker

if TYPE_CHECKING:
    from .document import GimpDocument

NAME = "Tone Engine"


def write(document: "GimpDocument", result: Result, *, stores_masks: bool) -> None:
    """The Edit is stored with the result, but with masks only if ``stores_masks``."""
    image, output = document.image, result.applied["output"]
    with undo_step(image), _keeping_the_selected_layers(image):
        if result.applied["to_float"]:
            image.convert_precision(Gimp.Precision.FLOAT_LINEAR)
        writer = _Writer(document)
        if output == "masks":
            writer.masks(result.layers, result.applied["masks_as"])
            if stores_masks:
                marks.store(document.result or image, result.work)
        else:
            holder = writer.picture(result.layers[0]) if output == "picture" else writer.group(result.layers)
            marks.store(holder, result.work)
            marks.store(image, None)  # or it would come back once the result has been merged into the photo
        for layer in marks.find_scribbles(image):
            layer.set_visible(False)


@contextmanager
def undo_step(image: Gimp.Image) -> Iterator[None]:
    image.undo_group_start()
    try:
        yield
    finally:
        image.undo_group_end()
        Gimp.displays_flush()


class _Writer:
    def __init__(self, document: "GimpDocument") -> None:
        self._document, self._image, self._pulse = document, document.image, document.pulse
        self._earlier = document.result
        self._make = LayerMaker(document.image, document.pulse)

    def group(self, replies: list[Message]) -> Gimp.GroupLayer:
        """An earlier group and its parts are refilled, so they keep the user's names, opacities and masks."""
        made = [(reply, self._leaf(reply)) for reply in replies]  # the slow part, while the image is still untouched
        if self._earlier is not None and self._earlier.is_group():
            group = self._earlier
        else:
            group = self._in_place_of_earlier(self._make.group(NAME))
        stale = _made_within(group)
        spare = {marks.mark_of(part, marks.PART): part for part in group.get_children() if _is_part(part)}
        for height, (name, members) in enumerate(groupby(made, lambda pair: pair[0].header["part"])):
            part = spare.pop(name, None) or self._new_part(name, group)
            if self._image.get_item_position(part) != (position := len(group.get_children()) - 1 - height):
                self._image.reorder_item(part, group, position)
            part.set_visible(True)
            self._fill(part, list(members))
            part.set_expanded(False)
        self._remove(stale + list(spare.values()))  # last, since a group's mask shrinks with its contents
        for reply, leaf in made:
            leaf.set_name(_name_of(reply))  # GIMP numbered it while its forerunner was there
        group.set_visible(True)
        self._retire_earlier(group)
        return group

    def picture(self, reply: Message) -> Gimp.Layer:
        layer = self._make.layer(NAME, "normal", reply.payload)
        marks.mark(layer, marks.MADE, self._checksum(layer))
        self._retire_earlier(self._in_place_of_earlier(layer))
        return layer

    def masks(self, replies: list[Message], form: str) -> None:
        for position, reply in enumerate(replies):
            if form == "channels":
                self._image.insert_channel(self._make.channel(reply.header["name"], reply.payload), None, position)
            elif form == "selection":
                Gimp.Selection.all(self._image)  # for undo's sake
                self._make.fill_mask(self._image.get_selection(), reply.payload)
            else:
                header, payload = self._document.photo()
                alpha = header["format"]["channels"].endswith("A")
                copy = self._make.layer(reply.header["name"], "normal", payload, alpha=alpha)
                self._make.add_mask(self._in_place_of_earlier(copy), reply.payload)

    def _leaf(self, reply: Message) -> Gimp.Layer:
        name, mode = _name_of(reply), reply.header["mode"]
        leaf = self._make.group(name) if mode == "filter" else self._make.layer(name, mode, reply.payload)
        marks.mark(leaf, marks.MADE)
        return leaf

    def _new_part(self, name: str, group: Gimp.GroupLayer) -> Gimp.GroupLayer:
        part = self._make.group(name)
        marks.mark(part, marks.PART, name)
        self._image.insert_layer(part, group, 0)
        return part

    def _fill(self, part: Gimp.GroupLayer, members: list[tuple[Message, Gimp.Layer]]) -> None:
        """Beneath whatever the user has put there."""
        for reply, leaf in reversed(members):
            self._image.insert_layer(leaf, part, len(part.get_children()))
            if reply.header["mode"] == "filter":
                with _nothing_selected(self._image):
                    self._make.add_filter(leaf, reply)

    def _in_place_of_earlier(self, layer: Gimp.Layer) -> Gimp.Layer:
        """Straight above the photo, and so beneath all that the user has put above the earlier result."""
        if self._earlier is None:
            self._image.insert_layer(layer, None, 0)
        else:
            self._image.insert_layer(
                layer, self._earlier.get_parent(), self._image.get_item_position(self._earlier) + 1
            )
        return layer

    def _retire_earlier(self, successor: Gimp.Layer) -> None:
        earlier = self._earlier
        if earlier is None or earlier == successor:
            return
        if earlier.is_group() or marks.mark_of(earlier, marks.MADE) == self._checksum(earlier):
            self._remove([earlier])
        else:  # the user has painted on the finished picture
            marks.store(earlier, None)
            marks.unmark(earlier, marks.MADE)
            earlier.set_visible(False)
            earlier.set_name(f"{earlier.get_name()} (retouched)")
        successor.set_name(NAME)

    def _remove(self, items: list[Gimp.Layer]) -> None:
        """The user's layers within them move up to take their place."""
        for item in items:
            for child in item.get_children() if item.is_group() else []:
                if _is_part(child) or marks.has_mark(child, marks.MADE):
                    self._remove([child])
            for own in item.get_children() if item.is_group() else []:
                self._image.reorder_item(own, item.get_parent(), self._image.get_item_position(item))
            self._image.remove_layer(item)

    def _checksum(self, layer: Gimp.Layer) -> str:
        """Of the pixels, and of whether there is a mask or a filter."""
        stored = pixels.read(layer, Babl.get_name(layer.get_format()), self._pulse)
        return str(zlib.crc32(stored, bool(layer.get_mask() or layer.get_filters())))


def _name_of(reply: Message) -> str:
    """No two layers of an image can have one name."""
    name = reply.header["name"]
    return f"{name} (pixels)" if name == reply.header["part"] else name


def _is_part(layer: Gimp.Layer) -> bool:
    return layer.is_group() and marks.has_mark(layer, marks.PART)


def _made_within(group: Gimp.GroupLayer) -> list[Gimp.Layer]:
    """Wherever the user has moved them, and each before the group that holds it."""
    return [layer for layer in marks.walk(group.get_children()) if marks.has_mark(layer, marks.MADE)][::-1]


@contextmanager
def _keeping_the_selected_layers(image: Gimp.Image) -> Iterator[None]:
    """So that the user's next brush stroke does not land in a gain layer."""
    selected = [layer.get_tattoo() for layer in image.get_selected_layers()]
    yield
    ours = (marks.MADE, marks.PART, marks.EDIT)
    layers = [each for each in marks.walk(image.get_layers()) if not any(marks.has_mark(each, name) for name in ours)]
    shown = [layer for layer in layers if layer.get_visible()]
    if chosen := [layer for layer in shown if layer.get_tattoo() in selected] or shown[:1]:
        image.set_selected_layers(chosen)


@contextmanager
def _nothing_selected(image: Gimp.Image) -> Iterator[None]:
    """A filter would keep the selection as a hidden mask of its own. A saved channel would round a soft one."""
    if Gimp.Selection.is_empty(image):
        yield
        return
    selection = image.get_selection()
    own_format = Babl.get_name(selection.get_format())
    kept = pixels.read(selection, own_format)
    Gimp.Selection.none(image)
    try:
        yield
    finally:
        Gimp.Selection.all(image)
        pixels.write(selection, own_format, kept)
