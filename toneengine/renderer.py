"""From a Photo and an Edit to the finished picture: the stages in order. Every way in goes through here."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from .edit import Edit
from .image.arrays import Pixels, Planes
from .image.photo import Photo, check_photo
from .image.strips import map_strips
from .image.tile import Tile
from .propagation import Maps
from .runtime.errors import ToneEngineError
from .runtime.memo import Drafted, keeps_last
from .selection import LASSOS, Area, LuminanceRange, Propagation, Scribble, Selector, Subject, pin_lasso
from .tools.contrast import Brushwork, Painter
from .tools.expansion import Expanding, Expansion, largeness
from .tools.exposure import AutoExposure, Corrector
from .tools.pipeline import Pipeline, Stage
from .tools.regions import SLIDERS, Blur, Region, Sharpen, Tones, interior_of
from .tools.tonemap import ToneMapper, ToneMapping

Stages = tuple[Stage, ...]


def render(photo: Photo, edit: Edit) -> Photo:
    """The photo with the Edit applied. The same two always give the same picture."""
    check_photo(photo)
    if not isinstance(edit, Edit):
        raise ToneEngineError(f"expected an Edit, not a {type(edit).__name__}; use Edit.load or Edit.from_json")
    return Renderer(photo).render(edit)


class Renderer:
    """Renders Edits of one photo, and repeats only the work that the change since the last Edit calls for.

    With ``draft``, whatever needs the solver is only roughed out, unless its fine answer is at hand.
    """

    def __init__(self, photo: Photo) -> None:
        self.photo = photo
        self._region_masks: Drafted[Maps] = Drafted()
        self._glare: tuple[Stages, Maps] | None = None

    def render(self, edit: Edit) -> Photo:
        pixels = np.empty_like(self.photo.pixels)
        for _ in self.render_into(pixels, edit):
            pass
        return self.photo.with_pixels(pixels)

    def render_into(self, pixels: Pixels, edit: Edit) -> Iterator[float]:
        """Fill an array of the photo's size, and yield the fraction that is done as it goes."""
        pipeline = self.plan(edit)
        if not pipeline.stages:
            pixels[:] = self.photo.pixels
            return
        for rows, strip in map_strips(self.photo, pipeline.margin, lambda s: pipeline.result(s.tile)[s.core]):
            pixels[rows] = strip
            yield rows.stop / self.photo.height

    def masks(self, edit: Edit) -> Planes:
        """The regions' masks at full size, within the Edit's selection."""
        masks = np.empty((len(edit.regions), self.photo.height, self.photo.width), np.float32)
        if edit.regions:
            small, limit = self.small_masks(edit), Pipeline(selection=edit.selection).within_selection
            for rows, strip in map_strips(self.photo, 0, lambda s: limit(small.on(s.tile), s.tile)):
                masks[:, rows] = strip
        return masks

    def plan(self, edit: Edit, *, draft: bool = False) -> Pipeline:
        """Make every decision, at the working size."""
        edit = self.pinned(edit)
        stages = self._base(edit.auto, edit.tonemap)
        if any(region.changes(*SLIDERS) for region in edit.regions):
            stages += self._regions(edit.regions, self.small_masks(edit, draft=draft), stages)
        if not edit.contrast.is_empty:
            names = {stroke.region for stroke in edit.contrast.strokes if stroke.region is not None}
            confines = {name: self._mask_of(name, edit, draft) for name in names}
            stages += self._brushwork(edit.contrast, confines, draft and not self._painter.is_solved(edit.contrast))
        if edit.expansion is not None:
            large = self._large_areas(stages, draft) if edit.expansion.restraint else None
            stages += self._expansion(edit.expansion, large, self.subject_mask(edit, draft=draft))
        return Pipeline(stages, edit.selection)

    def refine(self, edit: Edit) -> bool:
        """Work out what a draft only roughs out, and say whether there was any such thing."""
        draft, fine = ((self.plan(edit, draft=each), self.small_masks(edit, draft=each)) for each in (True, False))
        return draft != fine

    def small_result(self, edit: Edit) -> Photo:
        """The working photo with the Edit applied, as a draft: enough for a histogram, or to pick a tone from."""
        return self._after(self.plan(edit, draft=True).stages)

    def small_masks(self, edit: Edit, *, draft: bool = False) -> Maps:
        """One mask for each region. Their sliders, names and hiding change none of them."""
        areas = tuple(region.area for region in self.pinned(edit).regions)
        has_range = any(isinstance(shape, LuminanceRange) for area in areas for shape in area.shapes)
        shown = self._corrected(self._base(edit.auto, edit.tonemap)) if has_range else None
        return self._region_masks.get(self.selector.maps, areas, edit.propagation, shown, draft=draft and bool(areas))

    def subject_mask(self, edit: Edit, *, draft: bool = False) -> tuple[Maps, int] | None:
        """What the expansion treats as the subject."""
        if edit.expansion is None or edit.expansion.subject == "none":
            return None
        if edit.expansion.subject == "region":
            return self._mask_of(edit.expansion.region, edit, draft)
        return self._found(Subject(method=edit.expansion.subject)), 0

    def pinned(self, edit: Edit) -> Edit:
        """The Edit with each new lasso judged, on the photo as the base and the regions before it leave it."""
        return self._pinned(edit) if any(_is_loose(s) for region in edit.regions for s in region.strokes) else edit

    @cached_property
    def corrector(self) -> Corrector:
        return Corrector(self.photo.working)

    @cached_property
    def tone_mapper(self) -> ToneMapper:
        return ToneMapper(self.photo.working)

    @cached_property
    def selector(self) -> Selector:
        return Selector(self.photo.working)

    @cached_property
    def _painter(self) -> Painter:
        return Painter(self.photo.working)

    @cached_property
    def _working_tile(self) -> Tile:
        return Tile.whole(self.photo.working)

    @keeps_last
    def _base(self, auto: AutoExposure | None, tonemap: ToneMapping | None) -> Stages:
        if tonemap is not None:
            return (Stage("Tone mapping", self.tone_mapper.effect(tonemap)),)
        return () if auto is None else (Stage("Auto exposure", self.corrector.effect(auto)),)

    @keeps_last
    def _regions(self, regions: tuple[Region, ...], masks: Maps, base: Stages) -> Stages:
        blur, sharpen = (tuple(getattr(r, name) * r.visible for r in regions) for name in ("blur", "sharpen"))
        tones = Tones.of(regions, masks, lambda: self._after(base))
        interiors = self._interiors(masks, tuple(r.changes("blur") and not r.is_drawn for r in regions))
        return self._detail(masks, interiors, blur, sharpen) + ((Stage("Regions", tones),) if tones else ())

    @keeps_last
    def _interiors(self, masks: Maps, wanted: tuple[bool, ...]) -> list[Maps | None]:
        pairs = zip(masks.planes, wanted, strict=True)
        return [interior_of(mask, self.photo.working) if is_wanted else None for mask, is_wanted in pairs]

    @keeps_last
    def _detail(
        self, masks: Maps, interiors: list[Maps | None], blur: tuple[float, ...], sharpen: tuple[float, ...]
    ) -> Stages:
        blurred = (Stage("Blur", Blur(masks, interiors, blur), is_gain=False),) if any(blur) else ()
        return blurred + ((Stage("Sharpen", Sharpen(masks, sharpen)),) if any(sharpen) else ())

    @keeps_last
    def _brushwork(self, work: Brushwork, confines: dict[str, tuple[Maps, int]], draft: bool) -> Stages:
        return (Stage("Contrast brush", self._painter.effect(work, confines, draft=draft)),)

    @keeps_last
    def _expansion(self, settings: Expansion, large: Maps | None, subject: tuple[Maps, int] | None) -> Stages:
        return (Stage("HDR expansion", Expanding(settings, large, subject)),)

    def _large_areas(self, before: Stages, draft: bool) -> Maps:
        """A draft makes do with the areas as they last were."""
        if self._glare is None or not (draft or self._glare[0] == before):
            self._glare = before, Maps(largeness(self._after(before))[None], self.photo.working)
        return self._glare[1]

    def _mask_of(self, name: str | None, edit: Edit, draft: bool) -> tuple[Maps, int]:
        return self.small_masks(edit, draft=draft), [region.name for region in edit.regions].index(name or "")

    @keeps_last
    def _found(self, subject: Subject) -> Maps:
        return self.selector.maps((Area(shapes=(subject,)),), Propagation(), None, draft=False)

    @keeps_last
    def _corrected(self, base: Stages) -> Photo:
        """One object for as long as the base stays, whatever else ``_after`` is asked for."""
        return self._after(base)

    @keeps_last
    def _pinned(self, edit: Edit) -> Edit:
        regions: tuple[Region, ...] = ()
        for region in edit.regions:
            if any(map(_is_loose, region.strokes)):
                earlier = edit.but(regions=regions, contrast=Brushwork(), expansion=None)
                current = self._after(self.plan(earlier).stages)
                region = region.but(strokes=tuple(pin_lasso(s, current) if _is_loose(s) else s for s in region.strokes))
            regions += (region,)
        return edit.but(regions=regions)

    @keeps_last
    def _after(self, stages: Stages) -> Photo:
        return self.photo.working.with_pixels(Pipeline(stages).result(self._working_tile))


def _is_loose(stroke: Scribble) -> bool:
    return stroke.brush in LASSOS and stroke.bitmap is None
