"""From areas to masks: each area's strokes find their object, and areas that want the same pixels share them."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..image.arrays import Pixels, Plane, Planes
from ..image.bitmap import Bitmap
from ..image.colour import SRGB, decode_srgb
from ..image.photo import Photo, check_photo, finite
from ..image.tile import Tile
from ..perception.appearance import picture
from ..propagation import Maps, RoughMaps
from ..propagation.matting import Matte
from ..runtime.errors import ToneEngineError
from ..runtime.findings import FindingCache
from ..runtime.recent import Recent
from ..runtime.threads import in_parallel, together
from .area import EVERYWHERE, THE_OBJECT, Area, Propagation
from .edge import Edge
from .extent import like_the_point
from .recipes import Part, Recipe, RecipeMaps
from .scribbles import Constraints, Scribble
from .shapes import ControlPoint, Detected, Drawn, Range, Shape
from .sharing import Teams, shared
from .solver import STROKE_WEIGHT
from .stroke_masks import Query, StrokeMasks

KEPT_PER_AREA = 4  # its drawn shapes and points, or its mattes
UNCONTESTED = 1.02  # masks that sum to no more than this are only scaled to fit
_DEFAULT = Propagation()


class Corrected(NamedTuple):
    """The working photo after its correction, which ranges go by."""

    question: Hashable  # the settings that made it
    photo: Callable[[], Photo]


class _Marks(NamedTuple):
    """Which kinds of stroke an area has on the photo. It is a finding, since a crop may leave none in view."""

    painted: bool
    protected: bool


class Selector:
    """Makes the masks of one photo, at its working size. It keeps what it can between calls, for one thread."""

    def __init__(self, working: Photo, findings: FindingCache | None = None, scale: float = 1.0) -> None:
        """Feather and Shift edge are multiplied by ``scale``."""
        self._working, self._findings, self._scale = working, findings or FindingCache(), scale
        self._blank, self._strokes = np.zeros((working.height, working.width), np.float32), StrokeMasks(working)
        self._detected, self._kept, self._mattes = Recent(4), Recent(0), Recent(0)

    def prepare(self, propagation: Propagation = _DEFAULT) -> None:
        """Do now what a stroke's drafts need. The set-up for its fine mask goes on while it is drawn."""
        self._strokes.solver(propagation, draft=False).start_preparing()
        self._strokes.prepare(propagation, draft=True)

    def constraints(self, area: Area) -> Constraints:
        """The weights of the pixels that the area's strokes paint, and of those that they protect."""
        return self._strokes.paintwork(area.strokes).constraints

    def finds(self, shape: Shape) -> bool:
        """Only a subject, people or a sky can be missing."""
        return not isinstance(shape, Detected) or bool(self._part(shape, None, False, "shape").plane.any())

    def maps(
        self, areas: Sequence[Area], propagation: Propagation, corrected: Corrected | None, *, draft: bool, slot: str
    ) -> Maps:
        """The ``masks``, to be had at any size. Each area's findings are kept under ``slot`` and its number."""
        recipes = self._recipes(areas, propagation, corrected, draft, slot)
        masks = np.array([recipe.small() for recipe in recipes], np.float32).reshape(-1, *self._blank.shape).clip(0, 1)
        edges = [self._edge(area, mask) for area, mask in zip(areas, masks, strict=True)]
        for mask, edge in zip(masks, edges, strict=True):
            if edge is not None:
                mask[:] = edge.small
        if draft:
            return RoughMaps(masks, self._working)
        if any(edges) or any(recipe.needs_parts for recipe in recipes):
            return RecipeMaps(masks, self._working, recipes, edges)
        return Maps(masks, self._working)

    def masks(self, areas: Sequence[Area], propagation: Propagation = _DEFAULT, *, draft: bool = False) -> Planes:
        """K x h x w, from 0 to 1. A ``draft`` is quicker and coarser, for while a stroke is being drawn."""
        return self.maps(areas, propagation, None, draft=draft, slot="areas").planes

    def _edge(self, area: Area, mask: Plane) -> Edge | None:
        if not (area.feather or area.shift_edge):
            return None
        return Edge(mask.copy(), self._scale * area.feather, self._scale * area.shift_edge, self._working)

    def _recipes(
        self, areas: Sequence[Area], propagation: Propagation, corrected: Corrected | None, draft: bool, slot: str
    ) -> list[Recipe]:
        self._strokes.make_room(len(areas))
        self._kept.room = self._mattes.room = max(self._kept.room, (len(areas) + 2) * KEPT_PER_AREA)
        areas = [area.but(feather=0.0, shift_edge=0.0) for area in areas]  # they change nothing that is found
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
            parts = []
            if area.starts_from_paint:
                plane = objects.get(own, self._blank)
                parts = [self._matted(plane, draft) if area.takes_objects and propagation.colour_aware else Part(plane)]
            if area.shapes:
                parts += [
                    self._part(shape, corrected, draft, f"{own}.{k}.shape") for k, shape in enumerate(area.shapes)
                ]
                parts += list(self._corrections(area, Recipe(parts), marks[number], propagation, draft, own))
                if area.similar and not area.starts_from_paint:
                    question = area.but(invert=False), propagation, corrected and corrected.question
                    parts = [self._with_similar(parts, question, draft, f"{own}.similar")]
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
        def found(slot: str) -> Plane:
            area = rivals[slot]
            return self._found(
                f"{slot}.object", Query(area.strokes, area.reach, area.similar, guards), propagation, draft
            )

        def divide() -> Planes:
            solver = self._strokes.prepare(propagation, draft)
            teams = Teams(list(rivals.values()))
            paints = teams.united(np.array([self.constraints(area).painted for area in rivals.values()]))
            _, influences = together(lambda: in_parallel(found, [*rivals]), lambda: solver.influences(paints))
            masks = np.array([found(slot) for slot in rivals])
            totals = (united := teams.united(masks)).sum(axis=0)
            if totals.max() <= UNCONTESTED:
                return masks / np.maximum(totals, 1)
            return teams.handed_out(shared(united, influences), united, masks)

        shares = self._shares(rivals, stroked, propagation, divide, draft) if len(rivals) > 1 else {}
        return {slot: found(slot) for slot in rivals} | shares  # each object is kept too, for when its rivals change

    def _by_the_paper(self, rivals: list[Area], stroked: list[Area], propagation: Propagation, draft: bool) -> Planes:
        """The influence functions of equation 1, where protection is a constraint of no change, cut to each reach."""
        teams = Teams(rivals)
        paints = teams.united(np.array([self.constraints(area).painted for area in rivals]))
        protection = np.max([self.constraints(area).protected for area in stroked], axis=0)
        weights = np.array([*paints, np.minimum(protection, 1 - paints.max(axis=0))])
        masks = self._strokes.solver(propagation, draft).influences(weights)[teams.of]
        for mask, area in zip(masks, rivals, strict=True):
            if area.reach < EVERYWHERE:
                mask *= self._strokes.mask(
                    Query(area.strokes, area.reach, area.similar, side="paint"), propagation, draft
                )
        return masks

    def _as_lights(self, lights: list[Area], propagation: Propagation, draft: bool) -> Planes:
        """The paper's influence of each one's paint, against its own protect strokes and the others' paint."""
        solver = self._strokes.solver(propagation.but(colour_aware=False), draft)
        strokes, teams = [self.constraints(area) for area in lights], Teams(lights)
        masks = np.empty((len(lights), *self._blank.shape), np.float32)
        for number, (painted, protected) in enumerate(strokes):
            others = (each.painted for each, team in zip(strokes, teams.of, strict=True) if team != teams.of[number])
            against = np.max([protected, *others], axis=0)
            # With the paper's weight of 1, a flat area would drag a stroke's own pixels.
            masks[number] = solver.influences(STROKE_WEIGHT * np.array([painted, against]))[0]
        return masks / np.maximum(teams.united(masks).sum(axis=0), 1)

    def _corrections(
        self, area: Area, shapes: Recipe, marks: _Marks, propagation: Propagation, draft: bool, slot: str
    ) -> Iterator[Part]:
        """Of shapes: what is under the protect strokes goes, and what is under the paint comes."""
        query, base = Query(area.strokes, area.reach), None
        if area.has_detected_shapes and area.reach == THE_OBJECT and any(marks):
            query, base = query._replace(shapes=area.shapes), shapes.small()
        if marks.protected:
            removal = query._replace(reach=min(area.reach, THE_OBJECT), side="protect")
            removed = self._found(f"{slot}.protected", removal, propagation, draft, base)
            yield self._matted(removed, draft)._replace(combine="subtract")
        if marks.painted and not area.starts_from_paint:
            added = self._found(f"{slot}.object", query, propagation, draft, base)
            yield self._matted(added, draft) if area.takes_objects else Part(added)

    def _found(
        self, slot: str, query: Query, propagation: Propagation, draft: bool, base: Plane | None = None
    ) -> Plane:
        find = partial(self._strokes.mask, query, propagation, draft, base)
        return self._findings.mask(slot, (query, propagation), find, draft=draft)

    def _with_similar(self, parts: list[Part], question: Hashable, draft: bool, slot: str) -> Part:
        """What was cut away stays out, and so do its colours."""

        def find() -> Plane:
            cuts = Recipe([Part(self._blank + 1), *(part for part in parts if part.combine != "add")])
            mask = Recipe(parts).small()
            return self._strokes.with_similar(mask, np.minimum(1 - cuts.small(), 1 - mask))

        return self._matted(self._findings.mask(slot, question, find, draft=draft), draft)

    def _part(self, shape: Shape, corrected: Corrected | None, draft: bool, slot: str) -> Part:
        plain = shape.but(combine="add", invert=False)
        if isinstance(plain, Drawn):
            part = Part(self._kept.get(plain, lambda: plain.on(Tile.whole(self._working))), drawn=plain)
        elif isinstance(plain, Range):
            question, photo = corrected or Corrected(None, lambda: self._working)
            part = Part(self._findings.mask(slot, (plain, question), lambda: plain.plane(photo())))
        elif isinstance(plain, ControlPoint):
            part = Part(self._findings.mask(slot, plain, lambda: self._point(plain, draft), draft=draft))
        else:  # kept apart, since a drag must not push these out
            find = partial(self._detected.get, plain, lambda: plain.plane(self._working))
            part = self._matted(self._findings.mask(slot, plain, find), draft)
        return part._replace(combine=shape.combine, invert=shape.invert)

    def _point(self, point: ControlPoint, draft: bool) -> Plane:
        """A new size of its ring needs no new solve."""
        solve = partial(like_the_point, point, self._lab, self._strokes.solver(_DEFAULT, draft))
        return self._kept.get((point.at, point.width, draft), solve) * point.ring(Tile.whole(self._working))

    def _matted(self, plane: Plane, draft: bool) -> Part:
        """By the plane's values, since a stroke makes every region's share anew and changes few of them."""
        if draft:
            return Part(plane)
        return Part(plane, matte=self._mattes.get(plane.tobytes(), lambda: Matte(plane, self._working)))

    @cached_property
    def _lab(self) -> Pixels:
        return SRGB.lab(decode_srgb(picture(self._working)))


def select(photo: Photo, inside: ArrayLike, outside: ArrayLike) -> Plane:
    """The soft mask, H x W from 0 to 1, of the object under the ``inside`` scribbles and not the ``outside`` ones."""
    check_photo(photo)
    strokes = (
        Scribble(bitmap=_bitmap("inside", inside, photo)),
        Scribble(bitmap=_bitmap("outside", outside, photo), brush="protect"),
    )
    masks = Selector(photo.working).maps([Area(strokes=strokes)], _DEFAULT, None, draft=False, slot="areas")
    return np.clip(masks.on(Tile.whole(photo.with_pixels(finite(photo.pixels))))[0], 0, 1)


def _bitmap(name: str, scribbles: ArrayLike, photo: Photo) -> Bitmap:
    marks, shape = np.asarray(scribbles), (photo.height, photo.width)
    if marks.shape != shape:
        raise ToneEngineError(f"'{name}' must have the photo's shape {shape}, not {marks.shape}")
    if marks.dtype.kind not in "biuf":
        raise ToneEngineError(f"'{name}' must hold booleans, not {marks.dtype}")
    return Bitmap.of(marks > 0)
