"""An Edit as parts that can be hidden one by one: one for each region, and one for each stage of the other tools."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...edit import Edit
from ...image.strips import Strip
from ...renderer import Renderer
from ...tools.pipeline import Pipeline
from ..pixel_format import PixelFormat
from .filters import Filter, filters_for
from .stack import Piece, Stack


class LayerPart(NamedTuple):
    """Each pipeline holds all that comes before it too, so a part's layers are the ratio of two pictures."""

    name: str
    pixels: Pipeline | None  # what only a layer of pixels can carry, such as blur
    gain: Pipeline | None
    region: int | None = None


def parts_of(renderer: Renderer, edit: Edit) -> list[LayerPart]:
    """From the bottom up. No two have one name."""
    first, last = (len(renderer.plan_before(key, edit).stages) for key in ("regions", "contrast"))
    whole = renderer.plan(edit)
    stages = [_of_stage(replace(whole, stages=whole.stages[: k + 1])) for k in range(len(whole.stages))]
    regions = _of_regions(renderer, edit, replace(whole, stages=whole.stages[:first])) if last > first else ()
    parts: list[LayerPart] = []
    for part in (*stages[:first], *regions, *stages[last:]):
        names = (f"{part.name} {number}" if number > 1 else part.name for number in range(1, len(parts) + 2))
        parts.append(part._replace(name=next(name for name in names if all(name != each.name for each in parts))))
    return parts


class Layering:
    """Turns the parts into layers, strip by strip. With ``as_filters``, the editor's filters do what they can."""

    def __init__(
        self, renderer: Renderer, edit: Edit, pixel_format: PixelFormat, *, as_filters: bool, is_converted: bool
    ) -> None:
        self.parts = parts_of(renderer, edit)
        self.margin = max((each.margin for part in self.parts for each in (part.pixels, part.gain) if each), default=0)
        self._format, self._limit = pixel_format, Pipeline(selection=edit.selection)
        self._is_converted = is_converted
        self._filters: dict[int | None, list[Filter]] = {
            k: filters_for(region, pixel_format) for k, region in enumerate(edit.regions) if as_filters
        }
        self._masks = renderer.small_masks(edit) if any(part.region is not None for part in self.parts) else None

    def __call__(self, strip: Strip) -> list[list[Piece]]:
        """For each part, its pieces: none, if it is a region that lies elsewhere."""
        tile, core = strip.tile, strip.core
        stack = Stack(tile.photo.cropped(core, slice(None)), self._format, is_converted=self._is_converted)
        pieces: list[list[Piece]] = []
        for part in self.parts:
            mask = None if part.region is None or self._masks is None else self._masks.on(tile)[part.region]
            if mask is not None and not mask.max():
                pieces.append([])
                continue
            own = stack.add_pixels("Blur", part.pixels.result(tile)[core]) if part.pixels else []
            filters = self._filters.get(part.region, [])
            if filters and mask is not None:
                mask = self._limit.within_selection(mask, tile)[core]
                own += [piece for kind in filters for piece in stack.add_filter(kind.name.capitalize(), kind, mask)]
            if part.gain:
                own += stack.add_gain(part.gain.result(tile)[core], remainder=bool(filters))
            pieces.append(own)
        return pieces


def _of_stage(pipeline: Pipeline) -> LayerPart:
    stage = pipeline.stages[-1]
    return LayerPart(stage.name, None, pipeline) if stage.is_gain else LayerPart(stage.name, pipeline, None)


def _of_regions(renderer: Renderer, edit: Edit, base: Pipeline) -> Iterator[LayerPart]:
    """Each is planned with the later ones hidden, so nothing here depends on how regions combine."""
    first, before = len(base.stages), base.stages
    for k, region in enumerate(edit.regions):
        if region.visible:
            regions = (*edit.regions[: k + 1], *(each.but(visible=False) for each in edit.regions[k + 1 :]))
            stages = renderer.plan_before("contrast", edit.but(regions=regions)).stages
            moving = tuple(stage for stage in stages[first:] if not stage.is_gain)
            blurred = base.stages + moving + tuple(stage for stage in before[first:] if stage.is_gain)
            pixels = replace(base, stages=blurred) if region.changes("blur") else None
            yield LayerPart(region.name or "Region", pixels, replace(base, stages=stages), k)
            before = stages
