"""From areas to masks: each area's strokes find their thing, and areas that want the same pixels share them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..image.arrays import Floats, Plane, Planes
from ..image.bitmap import Bitmap
from ..image.photo import Photo, check_photo, finite
from ..image.tile import Tile
from ..perception.faces import find_faces
from ..propagation import Maps, RoughMaps
from ..runtime.errors import ToneEngineError
from ..runtime.findings import FindingCache
from ..runtime.recent import Recent
from ..runtime.threads import together
from .appearance import exposed, picture, tones
from .area import EVERYWHERE, THE_THING, Area, Propagation
from .canvas import STROKE_HOLD, Canvas
from .recipes import DrawnMaps, Part, Recipe
from .scribbles import Constraints, Paintwork, Scribble
from .shapes import Drawn, LuminanceRange, Shape, Sky, Subject
from .sharing import shared

if TYPE_CHECKING:  # these bring in scipy, which a command without strokes should not wait for
    from .things.extent import Extent
    from .things.finder import Finder
    from .things.judge import Judge

KEPT_PER_AREA = 6  # its paintwork with and without the last stroke, its extents and their masks
UNCONTESTED = 1.02  # masks that sum to no more than this are only scaled to fit
_DEFAULT = Propagation()

_Strokes = tuple[Scribble, ...]


class _Wish(NamedTuple):
    """All that decides how far one area's strokes spread, before other areas have their say."""

    strokes: _Strokes
    reach: float
    similar: bool = False
    guards: tuple[_Strokes, ...] = ()  # protect strokes from outside the area
    side: str = "both"  # or "paint", to ignore its protect strokes, or "protect", for the thing under them


class Corrected(NamedTuple):
    """The working photo after its correction, which luminance ranges go by."""

    question: Hashable  # the settings that made it
    photo: Callable[[], Photo]


class _Marks(NamedTuple):
    """Which kinds of stroke an area has on the photo. It is a finding, since a crop may leave none in view."""

    painted: bool
    protected: bool


class Selector:
    """Makes the masks of one photo, at its working size. It keeps what it can between calls, for one thread."""

    def __init__(self, working: Photo, judge: Judge | None = None, findings: FindingCache | None = None) -> None:
        self._working, self._judge, self._findings = working, judge, findings or FindingCache()
        self._blank = np.zeros((working.height, working.width), np.float32)
        self._finders, self._canvases, self._shapes = Recent(2), Recent(4), Recent(4)
        self._kept = Recent(2 * KEPT_PER_AREA)

    def prepare(self, propagation: Propagation = _DEFAULT) -> None:
        """Do the photo's set-up now, so that the first stroke does not wait for it."""
        for draft in (False, True):
            self._prepared(propagation, draft)

    def constraints(self, area: Area) -> Constraints:
        """The weights of the pixels that the area's strokes paint, and of those that they protect."""
        return self._paintwork(area.strokes).constraints

    def finds(self, shape: Shape) -> bool:
        """Only a subject or a sky can be missing."""
        return not isinstance(shape, Subject | Sky) or bool(self._part(shape, None, "shape").plane.any())

    def maps(
        self, areas: Sequence[Area], propagation: Propagation, corrected: Corrected | None, *, draft: bool, slot: str
    ) -> Maps:
        """The ``masks``, to be had at any size. Each area's findings are kept under ``slot`` and its number."""
        recipes = self._recipes(areas, propagation, corrected, draft, slot)
        masks = self._small(recipes)
        if draft:
            return RoughMaps(masks, self._working)
        if any(recipe.needs_drawing for recipe in recipes):
            return DrawnMaps(masks, self._working, recipes)
        return Maps(masks, self._working)

    def masks(self, areas: Sequence[Area], propagation: Propagation = _DEFAULT, *, draft: bool = False) -> Planes:
        """K x h x w, from 0 to 1. A ``draft`` is quicker and coarser, for while a stroke is being drawn."""
        return self._small(self._recipes(areas, propagation, None, draft, "areas"))

    def _small(self, recipes: list[Recipe]) -> Planes:
        masks = np.array([recipe.small() for recipe in recipes], np.float32).reshape(-1, *self._blank.shape)
        return np.clip(masks, 0, 1, out=masks)

    def _recipes(
        self, areas: Sequence[Area], propagation: Propagation, corrected: Corrected | None, draft: bool, slot: str
    ) -> list[Recipe]:
        self._kept.room = max(self._kept.room, (len(areas) + 2) * KEPT_PER_AREA)
        slots = [f"{slot}.{number}" for number in range(len(areas))]
        marks = [self._marks(area, each) for area, each in zip(areas, slots, strict=True)]
        painted = [n for n, area in enumerate(areas) if area.starts_from_paint and marks[n].painted]
        objects: dict[str, Plane] = {}
        if rivals := {slots[n]: areas[n] for n in painted if not areas[n].is_light}:
            stroked = [a for a, s in zip(areas, slots, strict=True) if s in rivals or not (a.shapes or a.light)]
            if propagation.colour_aware:
                objects |= self._by_objects(rivals, stroked, propagation, draft)
            else:
                solve = partial(self._by_the_paper, list(rivals.values()), stroked, propagation, draft)
                objects |= self._shares(rivals, stroked, propagation, solve, draft)
        if lights := {slots[n]: areas[n] for n in painted if areas[n].is_light}:
            solve = partial(self._as_lights, list(lights.values()), propagation, draft)
            objects |= self._shares(lights, lights.values(), propagation, solve, draft)
        recipes = []
        for number, (area, own) in enumerate(zip(areas, slots, strict=True)):
            parts = [Part(objects.get(own, self._blank))] if area.starts_from_paint else []
            if area.shapes:
                parts += [self._part(shape, corrected, f"{own}.{k}.shape") for k, shape in enumerate(area.shapes)]
                parts += self._corrections(area, marks[number], propagation, draft, own)
            recipes.append(Recipe(parts, area.invert and bool(area.shapes or number in painted)))
        return recipes

    def _marks(self, area: Area, slot: str) -> _Marks:
        def look() -> _Marks:
            return _Marks(*(bool(plane.any()) for plane in self.constraints(area)))

        if not area.strokes:
            return _Marks(painted=False, protected=False)
        return self._findings.values(f"{slot}.marks", area.strokes, look, _Marks)

    def _shares(
        self,
        rivals: dict[str, Area],
        involved: Iterable[Area],
        propagation: Propagation,
        solve: Callable[[], Planes],
        draft: bool,
    ) -> dict[str, Plane]:
        """By slot, the masks of areas that are solved together. Their order, shapes and inversion change none."""

        def strokes_of(area: Area) -> Area:
            return area.but(shapes=(), invert=False)

        def share(index: int) -> Plane:
            return solved()[index] if any(self.constraints(a).painted.any() for a in rivals.values()) else self._blank

        solved = cache(solve)
        company = frozenset(Counter(strokes_of(area) for area in involved if area.strokes).items())
        return {
            slot: self._findings.mask(
                f"{slot}.share", (strokes_of(area), company, propagation), partial(share, index), draft=draft
            )
            for index, (slot, area) in enumerate(rivals.items())
        }

    def _by_objects(
        self, rivals: dict[str, Area], stroked: list[Area], propagation: Propagation, draft: bool
    ) -> dict[str, Plane]:
        """Protect strokes hold back their own area. An area that has nothing else holds back all the others."""
        guards = tuple(area.strokes for area in stroked if area.strokes and area not in rivals.values())

        @cache
        def spread() -> dict[str, Plane]:
            return {
                slot: self._found(f"{slot}.object", _Wish(a.strokes, a.reach, a.similar, guards), propagation, draft)
                for slot, a in rivals.items()
            }

        def divide() -> Planes:
            canvas = self._prepared(propagation, draft)
            paints = np.array([self.constraints(area).painted for area in rivals.values()])
            wishes, influences = together(lambda: np.array([*spread().values()]), lambda: canvas.influences(paints))
            totals = wishes.sum(axis=0)
            return wishes / np.maximum(totals, 1) if totals.max() <= UNCONTESTED else shared(wishes, influences)

        shares = self._shares(rivals, stroked, propagation, divide, draft) if len(rivals) > 1 else {}
        return spread() | shares  # each object is kept beside its share, for when its rivals change

    def _by_the_paper(self, rivals: list[Area], stroked: list[Area], propagation: Propagation, draft: bool) -> Planes:
        """The influence functions of equation 1, where protection is a constraint of no change, cut to each reach."""
        paints = np.array([self.constraints(area).painted for area in rivals])
        protection = np.max([self.constraints(area).protected for area in stroked], axis=0)
        weights = np.array([*paints, np.minimum(protection, 1 - paints.max(axis=0))])
        masks = self._canvas(propagation, draft).influences(weights)[:-1].copy()
        for mask, area in zip(masks, rivals, strict=True):
            if area.reach < EVERYWHERE:
                mask *= self._spread(_Wish(area.strokes, area.reach, area.similar, side="paint"), propagation, draft)
        return masks

    def _as_lights(self, lights: list[Area], propagation: Propagation, draft: bool) -> Planes:
        """The paper's influence of each one's paint, against its own protect strokes and the others' paint."""
        canvas = self._canvas(propagation.but(colour_aware=False), draft)
        strokes = [self.constraints(area) for area in lights]
        masks = np.empty((len(lights), *self._blank.shape), np.float32)
        for number, (painted, protected) in enumerate(strokes):
            against = np.max([protected, *(each.painted for n, each in enumerate(strokes) if n != number)], axis=0)
            # With the paper's weight of 1, a flat area would drag a stroke's own pixels.
            masks[number] = canvas.influences(STROKE_HOLD * np.array([painted, against]))[0]
        return masks / np.maximum(masks.sum(axis=0), 1)

    def _corrections(
        self, area: Area, marks: _Marks, propagation: Propagation, draft: bool, slot: str
    ) -> Iterator[Part]:
        """Of shapes: the objects under the protect strokes go, and those under the paint come."""
        if marks.protected:
            wish = _Wish(area.strokes, min(area.reach, THE_THING), side="protect")
            yield Part(self._found(f"{slot}.protected", wish, propagation, draft), "subtract")
        if marks.painted and not area.starts_from_paint:
            yield Part(self._found(f"{slot}.object", _Wish(area.strokes, area.reach, area.similar), propagation, draft))

    def _found(self, slot: str, wish: _Wish, propagation: Propagation, draft: bool) -> Plane:
        def find() -> Plane:
            self._prepared(propagation, draft)
            return self._spread(wish, propagation, draft)

        return self._findings.mask(slot, (wish, propagation), find, draft=draft)

    def _spread(self, wish: _Wish, propagation: Propagation, draft: bool) -> Plane:
        """An area that has settled stays so while another is being drawn."""
        painted, protected = self._paintwork(wish.strokes).constraints
        if not (protected if wish.side == "protect" else painted).any():
            return self._blank
        draft = draft and (wish, propagation, False) not in self._kept
        return self._kept.get(
            (wish, propagation, draft),
            lambda: self._extent(wish, propagation).mask(self._canvas(propagation, draft), wish.reach, wish.similar),
        )

    def _extent(self, wish: _Wish, propagation: Propagation) -> Extent:
        from .things.extent import Extent

        def judge() -> Extent:
            paintwork = self._paintwork(wish.strokes)
            for guard in wish.guards:
                paintwork = paintwork.guarded(self._paintwork(guard).protected)
            if wish.side == "paint":
                paintwork = paintwork._replace(protected=self._blank)
            elif wish.side == "protect":
                paintwork = Paintwork(paintwork.protected, self._blank, paintwork.constraints.painted)
            return Extent(self._finder(propagation), paintwork)

        return self._kept.get((wish.strokes, wish.guards, wish.side, propagation.colour_aware), judge)

    def _paintwork(self, strokes: _Strokes) -> Paintwork:
        """All but the last stroke are kept too, so that one being drawn costs the same however many came before."""

        def laid(paintwork: Paintwork, later: _Strokes) -> Paintwork:
            for stroke in later:
                paintwork = paintwork.after(stroke.brush, stroke.weights(self._working, self._tones))
            return paintwork

        bare, earlier = Paintwork(self._blank, self._blank, self._blank), strokes[:-1]
        return self._kept.get(strokes, lambda: laid(self._kept.get(earlier, lambda: laid(bare, earlier)), strokes[-1:]))

    def _part(self, shape: Shape, corrected: Corrected | None, slot: str) -> Part:
        plain = shape.but(combine="add", invert=False)
        if isinstance(plain, Drawn):
            plane = self._kept.get(plain, lambda: plain.on(Tile.whole(self._working)))
        elif isinstance(plain, LuminanceRange):
            question, photo = corrected or Corrected(None, lambda: self._working)
            plane = self._findings.mask(slot, (plain, question), lambda: plain.plane(photo()))
        else:  # kept apart, since a drag must not push these out
            plane = self._findings.mask(
                slot, plain, lambda: self._shapes.get(plain, lambda: plain.plane(self._working))
            )
        return Part(plane, shape.combine, shape.invert, plain if isinstance(plain, Drawn) else None)

    def _prepared(self, propagation: Propagation, draft: bool) -> Canvas:
        """The canvas, with its solver and the finder made side by side if they are new."""
        canvas = self._canvas(propagation, draft)
        if propagation.colour_aware not in self._finders:
            together(lambda: self._finder(propagation), canvas.prepare)
        canvas.prepare()
        return canvas

    def _finder(self, propagation: Propagation) -> Finder:
        from .things.finder import Finder

        def make() -> Finder:
            if not propagation.colour_aware:
                return Finder(picture(self._working, in_colour=False), (), self._blank, self._judge)
            shown = exposed(self._working)
            return Finder(picture(self._working), find_faces(shown), Sky().plane(shown), self._judge)

        return self._finders.get(propagation.colour_aware, make)

    def _canvas(self, propagation: Propagation, draft: bool) -> Canvas:
        return self._canvases.get((propagation, draft), lambda: Canvas(self._working, propagation, draft=draft))

    @cached_property
    def _tones(self) -> Floats:
        return tones(self._working)


def select(photo: Photo, inside: ArrayLike, outside: ArrayLike) -> Plane:
    """The soft mask, H x W from 0 to 1, of the thing under the ``inside`` scribbles and not the ``outside`` ones."""
    check_photo(photo)
    strokes = (
        Scribble(bitmap=_bitmap("inside", inside, photo)),
        Scribble(bitmap=_bitmap("outside", outside, photo), brush="protect"),
    )
    masks = Selector(photo.working).masks([Area(strokes=strokes)])
    return np.clip(Maps(masks, photo.working).on(Tile.whole(photo.with_pixels(finite(photo.pixels))))[0], 0, 1)


def _bitmap(name: str, scribbles: ArrayLike, photo: Photo) -> Bitmap:
    marks, shape = np.asarray(scribbles), (photo.height, photo.width)
    if marks.shape != shape:
        raise ToneEngineError(f"'{name}' must have the photo's shape {shape}, not {marks.shape}")
    if marks.dtype.kind not in "biuf":
        raise ToneEngineError(f"'{name}' must hold booleans, not {marks.dtype}")
    return Bitmap.of(marks > 0)
