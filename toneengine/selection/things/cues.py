"""What strokes, and then a guess at the mask, say about each superpixel."""

from typing import NamedTuple, Self

import numpy as np
from scipy.spatial.distance import cdist

from ...image.arrays import Floats, Plane
from ...perception.learning.segments import TINY
from ...perception.outline import resized
from .scene import Scene, travel

GRAZED = 0.4  # a superpixel with less than this share of a neighbour's paint was only grazed by the brush


class Marks(NamedTuple):
    """One side's strokes, by superpixel."""

    seeds: Floats  # the paint in each that was not just grazed; sums to 1, or to 0 if there is no stroke
    histogram: Floats  # of the colours under the strokes

    @classmethod
    def of(cls, weights: Plane, scene: Scene) -> Self:
        small = resized(weights, *scene.labels.shape)
        under = small > 0
        paint = np.bincount(scene.labels[under], small[under], len(scene.areas))
        nearby = paint.copy()
        np.maximum.at(nearby, scene.borders.first, paint[scene.borders.second])
        np.maximum.at(nearby, scene.borders.second, paint[scene.borders.first])
        seeds = paint * (paint >= GRAZED * nearby)
        histogram = np.bincount(scene.shades[under], small[under], len(scene.palette.colours))
        return cls((seeds / (seeds.sum() or 1)).astype(np.float32), histogram.astype(np.float32))


def stroke_cues(scene: Scene, inside: Marks, outside: Marks) -> Floats:
    """A row for each superpixel: how far it is from each side's strokes in many senses, and what they lie on."""
    near = _remoteness(scene, inside)
    opposed = bool(outside.seeds.any())
    far = _remoteness(scene, outside) if opposed else near
    contest = [
        *(far - near).T,
        *far[:, :2].T,
        scene.likelihood(inside.histogram, outside.histogram) - 0.5,
        np.full(len(near), outside.seeds @ near[:, 0]),
        np.full(len(near), outside.seeds @ near[:, 1]),
        np.ones(len(near)),
    ]
    palettes = [scene.likelihood(inside.histogram, rest @ scene.histograms) for rest in (scene.areas, scene.frame)]
    offsets = scene.places - inside.seeds @ scene.places
    moments = (offsets.T * inside.seeds) @ offsets + 1e-3 * np.eye(2)
    off_course = np.log1p(((offsets @ np.linalg.inv(moments)) * offsets).sum(axis=1))
    variety = inside.seeds @ np.square(scene.looks - inside.seeds @ scene.looks).sum(axis=1)
    stroke = [*(inside.seeds @ scene.traits), np.log(np.trace(moments)), np.sqrt(variety)]
    columns = [
        near,
        near[:, :4] - scene.areas @ near[:, :4],
        np.column_stack(contest) * opposed,
        *palettes,
        off_course,
        offsets[:, 1],
        scene.traits,
        np.tile(stroke, (len(near), 1)),
    ]
    return np.column_stack(columns).astype(np.float32)


def guess_cues(scene: Scene, inside: Marks, guess: Floats) -> Floats:
    """A row for each superpixel: what the rest of a guess implies for it (auto-context, Tu and Bai 2010)."""
    votes = [table @ guess for table in (*scene.diffusions, *scene.peers)]
    within, without = (scene.areas * side**2 + TINY**2 for side in (guess, 1 - guess))
    surroundings = without * (scene.peers[1] @ guess + TINY)
    colours = [scene.likelihood(within @ scene.histograms, rest @ scene.histograms) for rest in (without, surroundings)]
    own, other = (weights @ scene.textures / weights.sum() for weights in (within, surroundings))
    texture = scene.textures @ (own / (own + other + TINY))

    # A part of the thing can be reached from the strokes without leaving it.
    route = scene.routes[0].copy()
    route.data = (1.01 - guess[route.indices].astype(np.float64)) ** 3
    detour = np.log(travel(route, inside.seeds) + 0.01)

    offsets = scene.places - within @ scene.places / within.sum()
    moments = (offsets.T * within) @ offsets / within.sum() + 1e-4 * np.eye(2)
    off_centre = np.log1p(((offsets @ np.linalg.inv(moments)) * offsets).sum(axis=1))
    size = np.full(len(guess), np.log(scene.areas @ guess + 1e-3))
    return np.column_stack([guess, *votes, *colours, texture, detour, off_centre, size]).astype(np.float32)


def _remoteness(scene: Scene, marks: Marks) -> Floats:
    """Log distances from the strokes: straight, along routes, over barriers, by diffusion and in looks."""
    seeds = np.flatnonzero(marks.seeds)
    gaps, tints, looks = (cdist(rows, rows[seeds]) for rows in (scene.places, scene.colours / 20, scene.looks))
    distances = [
        gaps.min(axis=1),
        *(travel(route, marks.seeds) for route in scene.routes),
        *(table[seeds].min(axis=0) for table in scene.barriers),
        tints.min(axis=1),
        looks.min(axis=1),
        looks @ marks.seeds[seeds],
        (looks + 4 * gaps).min(axis=1),
    ]
    spreads = [marks.seeds[seeds] @ table[seeds] for table in scene.diffusions]
    arrivals = [-np.log(spread / (spread @ marks.seeds) + 1e-4) / 2 for spread in spreads]
    return np.column_stack([*np.log(np.array(distances) + 0.03), *arrivals])
