"""The four outputs, each made strip by strip."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass

import numpy as np

from ...edit import Edit
from ...files.icc import Profile
from ...image.arrays import brightest_channel
from ...image.colour import SRGB
from ...image.photo import Photo
from ...image.strips import Strip, map_strips
from ...renderer import Renderer
from ...runtime.errors import ToneEngineError
from ...selection import Sky, Subject
from ...tools.pipeline import Pipeline
from ...tools.regions import Region, Tones
from ..pixel_format import PixelFormat, Stored, quantised
from ..requests import MaskForm, Output
from ..wire import Reply, reply
from .filters import filters_for
from .stack import Layer, Piece, Stack

OUTPUTS = {"layers": "Adjustment layers", "filters": "Editable filters", "masks": "Masks", "picture": "New layer"}
MASK_FORMS = {"channels": "Channels", "layer-mask": "Layer mask", "selection": "Selection"}

_FOUND = {"subject": Region(name="Subject", shapes=(Subject(),)), "sky": Region(name="Sky", shapes=(Sky(),))}

Maker = Callable[[Strip], list[Piece]]


@dataclass(frozen=True)
class Order:
    output: Output = "layers"
    masks_of: str = "regions"
    masks_as: MaskForm = "channels"


def mask_subjects(edit: Edit) -> dict[str, str]:
    """The values of ``Order.masks_of``, and their labels."""
    each = {f"region:{region.name}": region.name for region in edit.regions}
    return {"regions": "All regions", **each, "subject": "The subject", "sky": "The sky"}


def needs_float(order: Order, edit: Edit, pixel_format: PixelFormat) -> bool:
    """Whether the document must be converted to hold the result."""
    is_linear_float = pixel_format.is_float and (pixel_format.linear or pixel_format.colours.is_linear)
    return edit.expansion is not None and order.output != "masks" and not is_linear_float


def deliver(order: Order, renderer: Renderer, edit: Edit, pixel_format: PixelFormat) -> Iterator[Reply]:
    """Progress, then the layers from the bottom up, then ``applied``."""
    yield reply("progress", text="Following the edges", fraction=0.0)
    if to_float := needs_float(order, edit, pixel_format):
        pixel_format = pixel_format.as_linear_float()
    if order.output == "masks":
        margin, make = 0.0, _masks(order, renderer, edit, pixel_format)
    else:
        pipeline = renderer.plan(edit)
        margin = pipeline.margin
        if order.output == "picture":
            make = _picture(pipeline, pixel_format)
        else:
            make = _layers(pipeline, pixel_format, edit.regions if order.output == "filters" else ())
    yield from _assembled(renderer.photo, margin, make)
    space = renderer.photo.space
    conversion = {"to_float": to_float, "profile": Profile.linear(space).icc if to_float and space != SRGB else None}
    yield reply("applied", output=order.output, masks_as=order.masks_as, **conversion)


def _assembled(photo: Photo, margin: float, make: Maker) -> Iterator[Reply]:
    strips: list[list[Piece]] = []
    for rows, pieces in map_strips(photo, margin, make):
        strips.append(pieces)
        yield reply("progress", text="Rendering at full size", fraction=rows.stop / photo.height)
    for layer_pieces in zip(*strips, strict=True):
        if any(piece.needed for piece in layer_pieces):
            values: Stored = np.concatenate([piece.values for piece in layer_pieces])
            yield reply("layer", values, **asdict(layer_pieces[0].layer))


def _layers(pipeline: Pipeline, pixel_format: PixelFormat, as_filters: tuple[Region, ...]) -> Maker:
    filters = [
        (k, region.name, kind) for k, region in enumerate(as_filters) for kind in filters_for(region, pixel_format)
    ]

    def make(strip: Strip) -> list[Piece]:
        before = strip.tile.photo.pixels[strip.core]
        stack = Stack(before, pixel_format)
        for stage, step in zip(pipeline.stages, pipeline.steps(strip.tile), strict=True):
            after = step[strip.core]
            if not stage.is_gain:
                stack.add_pixels(stage.name, after, changed=brightest_channel(np.abs(after - before)))
            elif filters and isinstance(stage.effect, Tones):
                masks = pipeline.within_selection(stage.effect.masks.on(strip.tile), strip.tile)
                for k, name, kind in filters:
                    stack.add_filter(stage.name, f"{name}: {kind.name}", kind, masks[k, strip.core])
                stack.add_gain(stage.name, after, remainder=True)
            else:
                stack.add_gain(stage.name, after)
            before = after
        return stack.pieces

    return make


def _picture(pipeline: Pipeline, pixel_format: PixelFormat) -> Maker:
    def make(strip: Strip) -> list[Piece]:
        values = pixel_format.picture(strip.tile.photo.with_pixels(pipeline.result(strip.tile)))[strip.core]
        return [Piece(Layer("Picture", "Tone Engine", "normal"), values, needed=True)]

    return make


def _masks(order: Order, renderer: Renderer, edit: Edit, pixel_format: PixelFormat) -> Maker:
    if order.masks_of in _FOUND:
        edit = Edit(edit.version, regions=(_FOUND[order.masks_of],), selection=edit.selection)
    wants_all = order.masks_of in ("regions", *_FOUND)
    names = {
        k: region.name
        for k, region in enumerate(edit.regions)
        if (wants_all and region.visible) or order.masks_of == f"region:{region.name}"
    }
    if not names and wants_all and edit.regions:
        raise ToneEngineError("Every region is hidden. Show one, or choose it by name.")
    if not names:
        missing = order.masks_of.removeprefix("region:")
        raise ToneEngineError("Paint a region first." if missing == "regions" else f"No region is called “{missing}”.")
    small = renderer.small_masks(edit)
    if order.masks_of in _FOUND and not small.planes.any():
        raise ToneEngineError(f"No {order.masks_of} was found in this photo.")

    def make(strip: Strip) -> list[Piece]:
        planes = Pipeline(selection=edit.selection).within_selection(small.on(strip.tile), strip.tile)
        masks = [(name, planes[k]) for k, name in names.items()]
        if order.masks_as != "channels" and len(masks) > 1:  # there is one selection, and a layer has one mask
            masks = [("Regions", np.minimum(planes[list(names)].sum(axis=0), 1))]
        return [
            Piece(Layer("Masks", name, "mask"), quantised(mask, pixel_format.mask_depth), True) for name, mask in masks
        ]

    return make
