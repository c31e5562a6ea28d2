"""Fit the exposure meter, write its weights, and cross-validate the whole correction by scene.

python -m training.fit_exposure DATA [RESULTS]

Real pairs are few, so each well-exposed photo (good/, saliency/ and the experts' references) is also spoiled in the
ways that a camera would spoil it. scribbles/ is never fitted to. The held-out pictures are written to RESULTS.
"""

import itertools
import re
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from tests.benchmarks.exposure import pairs, report
from toneengine.image.colour import decode_srgb, encode_srgb
from toneengine.image.tile import Tile
from toneengine.tools.exposure import AutoExposure, Corrector
from toneengine.tools.exposure.correction import TONES, levelled
from toneengine.tools.exposure.corrector import ANALYSIS_EDGE
from toneengine.tools.exposure.cues import exposure_cues
from toneengine.tools.exposure.meter import MOST_CONTRAST, WEIGHTS, Meter
from toneengine.tools.exposure.overall import overall_curve
from toneengine.tools.exposure.settings import LEAST_STOPS, MOST_STOPS
from toneengine.tools.exposure.view import LUMA_WEIGHTS, View
from training.fitting import Example, Recipe, fit_committee, read_photo

FOLDS = 5
PIXELS = 160  # at even steps of brightness, stand in for a photo when its best correction is sought
RECIPE = Recipe(members=6, width=6, steps=3000, dropout=0, noise=0.15)
CORRECTIONS = np.array(list(itertools.product(np.r_[-4:3:0.25, 3:10.1:0.5], np.arange(0, 81, 10))))  # stops, contrast

# Each kind's share of the fit, however many examples it has. Photos with and without a fault weigh about the same.
REAL = {"fivek": 0.16, "msec": 0.03, "over": 0.08, "lol": 0.05, "bracket": 0.07}
SPOILED = {"under": 0.22, "night": 0.05, "burnt": 0.22, "dull": 0.18}
SOUND = {"good": 0.06, "everyday": 0.45, "reframed": 0.42, "backdrop": 0.1}
SHARES = REAL | SPOILED | SOUND
MISEXPOSURES = {  # the ranges of stops, each drawn from once for every photo
    "under": [(-2, -0.8), (-2.5, -0.8), (-3.5, -1.5)],
    "night": [(-8, -3.5)],
    "burnt": [(1, 2.2), (1.2, 2.8), (1.5, 3.2)],
}
MONOCHROME = 0.05  # of the variations, so that lack of colour is no fault


class Shot(NamedTuple):
    kind: str
    scene: str  # all shots of one scene share a fold
    cues: np.ndarray
    pixels: np.ndarray  # linear
    wanted: np.ndarray  # the same pixels as they should be, encoded

    @classmethod
    def of(cls, kind, path, encoded, wanted):
        encoded = np.rint(encoded.clip(0, 1) * 255).astype(np.float32) / 255
        view = View(encoded, np.ones(encoded.shape[:2], np.float32))
        order = np.argsort(view.luma.ravel()[::7]) * 7
        picked = order[((np.arange(PIXELS) + 0.5) / PIXELS * len(order)).astype(int)]
        pixels, wanted = (each.reshape(-1, 3)[picked] for each in (encoded, wanted))
        return cls(kind, scene_of(path), exposure_cues(view), decode_srgb(pixels), wanted)


def scene_of(path):
    return re.sub(r"(_over|_under|_[NP]15?|\.ref)$", "", path.stem)


def shots(data, random):
    def small(path):
        return encode_srgb(read_photo(path).fitted(ANALYSIS_EDGE).pixels)

    for kind, path, reference in pairs(data):
        yield Shot.of(kind, path, small(path), small(reference))
    for kind, pattern in ("good", "good/*"), ("everyday", "exposure/fivek*.ref"), ("everyday", "saliency/*"):
        for path in sorted(data.glob(f"{pattern}.jpg")):
            photo = small(path)
            yield Shot.of(kind, path, photo, photo)
            for variation, encoded, wanted in variations(photo, random):
                if random.random() < MONOCHROME:
                    encoded, wanted = (paled(each, 0) for each in (encoded, wanted))
                yield Shot.of(variation, path, encoded, wanted)


def variations(photo, random):
    """Of a well-exposed photo: the kind, the picture, and what it should become."""
    for kind, ranges in MISEXPOSURES.items():
        for stops in ranges:
            # A finished photo's blacks are crushed; a scene's are veiled by flare, which overexposure shows.
            veil = random.uniform(0, 0.004) * (kind == "burnt")
            light = decode_srgb(photo) * (1 - veil) + veil
            yield kind, re_exposed(light, random.uniform(*stops), random), encode_srgb(light)
    for _ in range(2):  # as a raw file looks before it is developed
        dull = overall_curve(photo.clip(0, 1), random.uniform(-1.2, 0), random.uniform(-70, -15))
        yield "dull", paled(dull * random.uniform(0.72, 1), random.uniform(0.75, 1)), photo
    for _ in range(2):
        reframed = re_exposed(decode_srgb(cropped(photo, random)), random.uniform(-0.25, 0.25), random)
        yield "reframed", reframed, reframed
    backdrop = with_backdrop(photo, random)
    yield "backdrop", backdrop, backdrop
    # A camera's toe turns underexposed shadows into blank black, which must not pass for a backdrop.
    dark = re_exposed(decode_srgb(photo), random.uniform(-3, -1.3), random)
    yield "under", dark**3 / (dark**2 + random.uniform(0.05, 0.2) ** 2), photo


def re_exposed(light, stops, random):
    """Undo a camera's shoulder, expose, and apply it again. Shoulders run from a hard clip to one that never clips."""
    softness = 0.97 * random.random() ** 0.5
    scene = light / (1 - softness * light) * 2**stops
    return encode_srgb(np.minimum(scene / (1 + softness * scene), 1))


def paled(encoded, chroma):
    luma = (encoded @ LUMA_WEIGHTS)[..., None]
    return luma + chroma * (encoded - luma)


def cropped(photo, random):
    size = (np.array(photo.shape[:2]) * random.uniform(0.65, 0.9)).astype(int)
    top, left = random.integers(photo.shape[:2] - size)
    return photo[top : top + size[0], left : left + size[1]]


def with_backdrop(photo, random):
    """An oval of the photo on plain black or white, or the photo above a black silhouette."""
    height, width = photo.shape[:2]
    kept, style = np.zeros((height, width, 1), np.uint8), random.choice(["black", "white", "silhouette"])
    if style == "silhouette":
        kept[: int(height * random.uniform(0.3, 0.8))] = 1
    else:
        axes = (np.array([width, height]) * random.uniform(0.25, 0.6, 2)).astype(int)
        cv2.ellipse(kept, (width // 2, height // 2), axes.tolist(), 0, 0, 360, 1, cv2.FILLED)
    depth = random.uniform(0, 0.04)
    return np.where(kept, photo, np.float32(1 - depth if style == "white" else depth))


class Examples:
    def __init__(self, shots):
        self.kinds, scenes, self.cues, pixels, wanted = map(np.array, zip(*shots, strict=True))
        counts = Counter(self.kinds)
        self.weights = np.array([SHARES[kind] / counts[kind] for kind in self.kinds])
        self.faulty = ~np.isin(self.kinds, list(SOUND))
        self.fold_of = {scene: index % FOLDS for index, scene in enumerate(np.unique(scenes))}
        self.folds = np.array([self.fold_of[scene] for scene in scenes])
        curves = (overall_curve(TONES, *correction) for correction in CORRECTIONS)
        errors = [np.square(levelled(pixels, curve) - wanted).mean(axis=(1, 2)) for curve in curves]
        self.stops, self.contrasts = CORRECTIONS[np.argmin(errors, axis=0)].T

    def fit(self, used):
        def network(truth, rows):
            example = Example(0, None, truth[rows].astype(np.float32), self.weights[rows])
            return fit_committee([example], [self.cues[rows]], RECIPE)

        return Meter(
            network(self.faulty, used),
            network((self.stops - LEAST_STOPS) / (MOST_STOPS - LEAST_STOPS), used & self.faulty),
            network(self.contrasts / MOST_CONTRAST, used & self.faulty),
        )


def save(meter):
    parts = meter._asdict().items()
    np.savez_compressed(WEIGHTS, **{f"{part}.{name}": a for part, c in parts for name, a in c._asdict().items()})


def main(data, results=None):
    examples = Examples(shots(data, np.random.default_rng(0)))
    save(examples.fit(examples.folds >= 0))
    meters = [examples.fit(examples.folds != fold) for fold in range(FOLDS)]

    def correct_unseen(photo, path):
        corrector = Corrector(photo.working, meters[examples.fold_of.get(scene_of(path), 0)])
        return photo.with_pixels(corrector.effect(AutoExposure())(photo.pixels, Tile.whole(photo)))

    print(f"{len(examples.kinds)} examples of {len(examples.fold_of)} scenes. Cross-validated:")
    report(data, correct_unseen, results)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
