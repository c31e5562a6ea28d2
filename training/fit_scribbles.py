"""Fit the networks that find the thing under a stroke, and write their weights into the package.

python -m training.fit_scribbles DATA
"""

import sys
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from tests.benchmarks.skylines import labelled_photos, sky_mask
from toneengine.files.masks import read_scribbles
from toneengine.perception.learning.segments import Segments
from toneengine.selection.appearance import picture
from toneengine.selection.things.cues import Marks, guess_cues, stroke_cues
from toneengine.selection.things.judge import WEIGHTS, Judge
from toneengine.selection.things.scene import Scene, border_cues, segmented, travel
from training.fitting import Example, Recipe, fit_committee, read_photo
from training.made_strokes import stroke_within, strokes_around, strokes_within

OUTLINE_RECIPE = Recipe(members=2, width=32, steps=3000, dropout=0.02, noise=0.1)
RECIPE = Recipe(members=3, width=64, steps=25000, dropout=0.0, noise=0.03)
ROWS = 130  # superpixels kept of each lesson
PROTECT_STROKES = (0, 0, 0, 0, 1, 2, 3, 3, 3, 4)  # one lesson about the object for each


class Labelled(NamedTuple):
    path: Path
    finest: Segments
    thing: np.ndarray  # bool, at the superpixels' size
    sky: np.ndarray


class Lesson(NamedTuple):
    """Strokes on a photo, and what they should select."""

    name: str
    scene: Scene
    inside: Marks
    outside: Marks
    truth: np.ndarray
    weights: np.ndarray  # 0 where the truth is not known


def labelled(data):
    """Both sets' photos, less those of the saliency set that are in the scribbles set too. A tenth are made grey."""
    skylines = dict(labelled_photos(data))
    scribbled = sorted(data.glob("scribbles/*.jpg"))
    prints = np.array([_fingerprint(path) for path in scribbled])
    others = [p for p in sorted(data.glob("saliency/*.jpg")) if (prints @ _fingerprint(p)).max() < 0.95]
    for number, path in enumerate(scribbled + others):
        finest = segmented(picture(read_photo(path).working, in_colour=number < len(scribbled) or number % 10 > 0))
        height, width = finest.patches.labels.shape
        mask = cv2.imread(str(path.with_suffix(".mask.png")), cv2.IMREAD_GRAYSCALE)
        thing = cv2.resize(mask, (width, height), interpolation=cv2.INTER_AREA) > 127
        yield Labelled(path, finest, thing, (sky_mask(path, skylines.get(path, ()), width, height) > 0) & ~thing)


def _fingerprint(path):
    cells = cv2.resize(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE), (12, 12), interpolation=cv2.INTER_AREA).ravel()
    return (cells - cells.mean()) / np.linalg.norm(cells - cells.mean())


def fit_outline_finder(photos):
    """Borders within the background count for less: some of them do part two things."""
    examples = []
    for photo in photos:
        borders = photo.finest.borders
        kinds = np.rint(photo.finest.patches.means(photo.thing, photo.sky)) @ (1, 2)
        first, second = kinds[borders.first], kinds[borders.second]
        weights = np.where(first != second, 2, np.where(first > 0, 1, 0.3)) * borders.lengths
        examples.append(Example(0, None, np.float32(first != second), weights))
    return fit_committee(examples, [border_cues(photo.finest) for photo in photos], OUTLINE_RECIPE)


def lessons(photo, scene, random):
    for inside, outside, truth, weight in (*_on_things(photo, scene, random), *_on_backdrops(photo, scene, random)):
        if inside.any():
            known = ~np.isnan(truth)
            truth = np.nan_to_num(truth)
            # Overlap is scored for each photo, so a small thing matters as much as a large one.
            weights = weight * known * scene.areas / np.sqrt(scene.areas @ truth + 0.02)
            yield Lesson(photo.path.name, scene, Marks.of(inside, scene), Marks.of(outside, scene), truth, weights)


def _on_things(photo, scene, random):
    """People's own scribbles where there are any, and made ones on one object of the mask."""
    for path in sorted(photo.path.parent.glob(f"{photo.path.stem}.scribbles*.png")):
        inside, outside = (side.astype(np.float32) for side in read_scribbles(path))
        for against, weight in ((outside, 3), (outside, 3), (0 * outside, 2)):
            yield inside, against, scene.mean(np.float32(photo.thing)), weight
    _, parts = cv2.connectedComponents(cv2.dilate(photo.thing.astype(np.uint8), np.ones((5, 5))))
    for count in PROTECT_STROKES if photo.thing.any() else ():
        thing = photo.thing & (parts == random.choice(parts[photo.thing]))
        effort = random.choice((0, 0.3, 0.6, 0.8, 0.9, 1, 1, 1))
        inside = stroke_within(thing, random, effort) if random.random() < 0.8 else strokes_within(thing, random, 3)
        yield inside, strokes_around(photo.thing, random, count), scene.mean(np.float32(thing)), 1 if effort else 0.5


def _on_backdrops(photo, scene, random):
    """The sky, and the rest of the background. Nobody outlined that: it is known only where it is plain to see."""
    for count in (0, 0, 0, 0, 1, 2) if photo.sky.mean() > 0.04 else ():
        inside = stroke_within(photo.sky, random, random.choice((0, 0.2, 0.5, 1)))
        yield inside, strokes_around(photo.sky, random, count), scene.mean(np.float32(photo.sky)), 1.5
    other = scene.mean(np.float32(photo.thing | photo.sky)) > 0.5
    for count in (0, 0, 1):
        inside = stroke_within(~photo.thing & ~photo.sky, random, random.choice((0, 0.2, 0.5, 0.8)))
        if (seeds := Marks.of(inside, scene).seeds > 0).any():
            unlike = np.linalg.norm(scene.looks[:, None] - scene.looks[seeds], axis=2).min(axis=1)
            distance = travel(scene.routes[0], seeds)
            same, different = (distance < 0.25) & (unlike < 1.3), other | ((distance > 0.4) & (unlike > 1.2))
            truth = np.where(different, 0, np.where(same, 1, np.nan)).astype(np.float32)
            yield inside, strokes_within(photo.thing, random, count), truth, 1


def exercises(course, names_for_guessers):
    """Some superpixels of each lesson, with the cues of both looks.

    The second look learns from guesses by a network that has not seen the photo, as it will meet them in use.
    """
    random = np.random.default_rng(0)
    cues = [stroke_cues(lesson.scene, lesson.inside, lesson.outside) for lesson in course]
    kept = [random.permutation(len(lesson.truth))[:ROWS] for lesson in course]
    first = [Example(n.name, c[k], n.truth[k], n.weights[k]) for n, c, k in zip(course, cues, kept, strict=True)]
    halves = set(names_for_guessers[::2]), set(names_for_guessers[1::2])
    guessers = [_fitted([e for e in first if e.photo in half], RECIPE._replace(members=1)) for half in halves]
    second = []
    for lesson, table, k, example in zip(course, cues, kept, first, strict=True):
        guess = guessers[lesson.name in halves[0]](table)
        second.append(example._replace(evidence=np.hstack([table, guess_cues(lesson.scene, lesson.inside, guess)])[k]))
    return first, second


def _fitted(examples, recipe=RECIPE):
    return fit_committee(examples, [example.evidence for example in examples], recipe)


def fit_judges(data, exclusions):
    """For each set of names from the scribbles set, a judge that has not seen those photos.

    What the judges share (the outline finder and the guessers) is learnt from the saliency set alone.
    """
    photos = list(labelled(data))
    salient = [photo for photo in photos if photo.path.parent.name == "saliency"]
    outline_finder, random = fit_outline_finder(salient), np.random.default_rng(0)
    course = [lesson for photo in photos for lesson in lessons(photo, Scene(photo.finest, outline_finder), random)]
    looks = exercises(course, [photo.path.name for photo in salient])
    return [
        Judge(outline_finder, *(_fitted([e for e in look if e.photo not in unseen]) for look in looks))
        for unseen in exclusions
    ]


if __name__ == "__main__":
    fit_judges(Path(sys.argv[1]), [set()])[0].save(WEIGHTS)
