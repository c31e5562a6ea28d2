"""The photos that the exposure meter learns from, real and degraded, each with what the mask network sees in it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tests.benchmarks.exposure import back_lit_marks, pairs, scene_name
from toneengine.image.arrays import Floats, Pixels, Plane
from toneengine.image.colour import decode_srgb, encode_srgb
from toneengine.image.photo import Photo
from toneengine.image.planes import sigmoid
from toneengine.perception.appearance import picture as as_the_network_sees
from toneengine.perception.network import Look
from toneengine.perception.outline import resized
from toneengine.tools.exposure.metering.cues import EDGE
from toneengine.tools.exposure.metering.layout import Layout
from training import degradations
from training.fitting import read_photo
from training.masks.photos import PEOPLE, SKY, SUBJECT, YES, Labelled, Source

# How many photos are drawn from each set of segments/.
SOURCES = {
    "duts_tr": 560,
    "stanford": 200,
    "ade_land": 200,
    "coco_person": 160,
    "coco": 100,
    "humans": 120,
    "ccp_people": 50,
    "ade20k": 60,
}
PAGES = 40
MISEXPOSURES = {"under": [(-2, -0.8), (-3.5, -1.3)], "burnt": [(1, 2.4), (1.4, 3.2)]}  # stops; each range is drawn from
USUAL_KEYS = 0.3, 0.62  # the mean tone of a photo that can stand for a right exposure


class Shot(NamedTuple):
    """Small, since thousands are held at once."""

    kind: str
    scene: str  # all shots of one scene share a fold
    codes: NDArray[np.uint8]
    logits: Floats
    features: Floats
    reference: NDArray[np.uint8] | None = None  # what a wrongly exposed one should become

    @classmethod
    def of(cls, kind: str, scene: str, picture: Pixels, reference: Pixels | None = None) -> Self:
        photo = Photo(decode_srgb(_codes(picture) / np.float32(255)))
        look = Look(as_the_network_sees(photo).astype(np.float32))
        wanted = None if reference is None else _small(reference)
        features = look.deep_features.mean(axis=(1, 2))
        return cls(kind, scene, _small(picture), look.logits.astype(np.float16), features, wanted)

    @property
    def picture(self) -> Pixels:
        return self.codes / np.float32(255)

    @property
    def layout(self) -> Layout:
        logits = self.logits.astype(np.float32)
        subject, people, sky = (sigmoid(resized(each, *self.codes.shape[:2])) for each in logits)
        return Layout(subject, people, sky, self.features)

    def varied(self, kind: str, picture: Pixels, reference: Pixels | None = None) -> Self:
        """The network need not look again, since it sees every photo at one exposure."""
        wanted = None if reference is None else _codes(reference)
        return self._replace(kind=kind, codes=_codes(picture), reference=wanted)


def real_shots(data: Path) -> Iterator[Shot]:
    def read(path: Path) -> Pixels:
        return encode_srgb(read_photo(path).working.pixels)

    for kind, path, reference in pairs(data):
        yield Shot.of(kind, scene_name(path), read(path), read(reference))
        if kind == "fivek":
            yield Shot.of("good", scene_name(path), read(reference))
    for path in sorted(data.glob("good/*.jpg")):
        yield Shot.of("good", scene_name(path), read(path))
    for name, mark in back_lit_marks().items():
        kind = f"real {mark if isinstance(mark, str) else 'back light'}"
        yield Shot.of(kind, name, read(data / "backlit" / f"{name}.jpg"))


def made_shots(data: Path, random: Generator) -> Iterator[Shot]:
    """Everyday photos, and those changes to them that the network has to look at anew."""
    for name, count in SOURCES.items():
        source = Source(data / "segments" / f"{name}.zip")
        for photo in map(source.read, random.permutation(source.names(held_out=False))[:count]):
            scene, picture = f"{name}/{photo.name}", photo.picture / np.float32(255)
            yield (shot := Shot.of("everyday", scene, picture))
            for kind, changed in _relit(picture, photo, resized(shot.layout.sky, *picture.shape[:2]), random):
                yield Shot.of(kind, scene, changed)
    for number in range(PAGES):
        yield Shot.of("page", f"page/{number}", degradations.page(random))


def _relit(picture: Pixels, photo: Labelled, found_sky: Plane, random: Generator) -> Iterator[tuple[str, Pixels]]:
    subject, people, sky = ((photo.truth(column) == YES).astype(np.float32) for column in (SUBJECT, PEOPLE, SKY))
    figure, sky = np.maximum(subject, people), sky if sky.any() else found_sky
    has_figure, has_sky = 0.05 < figure.mean() < 0.6, 0.1 < sky.mean() < 0.75
    if has_sky and random.random() < 0.8:
        yield "back light", degradations.back_lit(picture, 1 - sky, random.uniform(2, 5), random)
    if has_figure and picture[figure == 0].mean() > 0.35 and random.random() < (0.8 if people.any() else 0.3):
        yield "back light", degradations.back_lit(picture, figure, random.uniform(1.8, 5), random)
    if has_sky and random.random() < 0.2:
        yield "silhouette", degradations.silhouetted(picture, 1 - sky, random)
    if has_figure and random.random() < 0.3:
        tone = random.choice([1, 1, random.uniform(0.85, 1), random.uniform(0.85, 1), random.uniform(0, 0.06)])
        yield "backdrop", degradations.on_backdrop(picture, figure, tone, random)
    if random.random() < 0.08:
        yield "night", degradations.by_night(picture, sky, random)


def variations(shot: Shot, random: Generator) -> Iterator[Shot]:
    """Those changes to a shot that leave its layout as it is."""
    if shot.kind in ("good", "everyday"):
        yield from _lookalikes(shot, random)
        yield from _misexposures(shot, random)
    elif shot.kind.endswith("back light"):
        yield shot.varied(
            shot.kind, degradations.re_exposed(decode_srgb(shot.picture), random.uniform(-1, 0.4), random)
        )


def _lookalikes(shot: Shot, random: Generator) -> Iterator[Shot]:
    """What back light is most easily confused with, and back light with no sky."""
    picture, layout = shot.picture, shot.layout
    if layout.heads.mean() > 0.01:
        yield shot.varied("dark skin", dark := degradations.with_dark_skin(picture, layout.people, random))
        figure = layout.figure
        if np.average(picture.max(axis=2), weights=figure) > USUAL_KEYS[0]:
            yield shot.varied("dark skin on bright", degradations.before_bright_ground(dark, figure, random))
    if layout.sky.mean() > 0.25:
        yield shot.varied("pale sky", degradations.under_pale_sky(picture, layout.sky, random))
    if 0.15 < np.mean(picture[..., 1] > 0.7) < 0.5 and random.random() < 0.6:
        yield shot.varied("deep shade", degradations.in_deep_shade(picture, random))


def _misexposures(shot: Shot, random: Generator) -> Iterator[Shot]:
    picture, light = shot.picture, decode_srgb(shot.picture)
    if not USUAL_KEYS[0] < picture.mean() < USUAL_KEYS[1]:
        return
    # A finished photo's blacks are crushed; a scene's are veiled by flare, which overexposure shows.
    for kind, stops in ((kind, stops) for kind, ranges in MISEXPOSURES.items() for stops in ranges):
        veiled = light + random.uniform(0, 0.004) * (kind == "burnt") * (1 - light)
        wrong = degradations.re_exposed(veiled, random.uniform(*stops), random)
        is_crushed = kind == "under" and random.random() < 0.25
        yield shot.varied(kind, degradations.with_toe(wrong, random) if is_crushed else wrong, encode_srgb(veiled))
    for _ in range(2):
        yield shot.varied("undeveloped", degradations.undeveloped(picture, random), picture)
    if random.random() < 0.4:
        yield shot.varied("very dark", degradations.re_exposed(light, random.uniform(-8, -3.5), random), picture)
    if random.random() < 0.3:
        yield shot.varied("hazy", degradations.hazy(picture, random), picture)


def _codes(picture: Pixels) -> NDArray[np.uint8]:
    return np.rint(picture.clip(0, 1) * 255).astype(np.uint8)


def _small(picture: Pixels) -> NDArray[np.uint8]:
    return _codes(encode_srgb(Photo(decode_srgb(picture)).fitted(EDGE).pixels))
