"""How well strokes find the object in people's scribbles, and how long they take.

python -m tests.benchmarks.scribbles DATA                   the shipped weights, which have seen these photos
python -m tests.benchmarks.scribbles DATA --cross-validate  weights fitted anew, without the photo that is scored
python -m tests.benchmarks.scribbles DATA --steadiness      how far masks move when the photo is decoded otherwise
python -m tests.benchmarks.scribbles DATA --time
"""

import argparse
import time
from collections import defaultdict
from itertools import islice
from pathlib import Path

import cv2
import numpy as np

from toneengine.files.masks import read_scribbles
from toneengine.image.bitmap import Bitmap
from toneengine.image.colour import decode_srgb, encode_srgb
from toneengine.image.tile import Tile
from toneengine.propagation import Maps
from toneengine.selection import Area, Propagation, Scribble, Selector
from training.fit_scribbles import fit_judges
from training.fitting import FOLDS, read_photo


def scribbled(inside, outside):
    return Area(strokes=(Scribble(bitmap=Bitmap.of(inside)), Scribble(bitmap=Bitmap.of(outside), brush="protect")))


def trials(path):
    """By name, an area and how it is propagated."""
    inside, outside = read_scribbles(path.with_suffix(".scribbles.png"))
    both = scribbled(inside, outside)
    yield "object and background scribbles", both, Propagation()
    yield "object scribbles alone", both.but(strokes=both.strokes[:1]), Propagation()
    places = np.argwhere(inside)
    middle = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
    click = Scribble(points=(tuple(((middle + 0.5) / inside.shape)[::-1].tolist()),))
    yield "one click", Area(strokes=(click,)), Propagation()
    yield "the paper's method", both.but(reach=100), Propagation(colour_aware=False)
    if (fuller := path.with_suffix(".scribbles2.png")).exists():
        yield "second scribble set", scribbled(*read_scribbles(fuller)), Propagation()


def score(mask, truth):
    """IoU at one half and mean absolute error, leaving out the band that the truth marks as uncertain."""
    certain = (truth == 0) | (truth == 255)
    mask, inside = mask[certain], truth[certain] == 255
    return ((mask > 0.5) & inside).sum() / ((mask > 0.5) | inside).sum(), np.abs(mask - inside).mean()


def report_quality(paths, judges):
    scores = defaultdict(list)
    for number, path in enumerate(paths):
        photo, truth = read_photo(path), cv2.imread(str(path.with_suffix(".mask.png")), cv2.IMREAD_GRAYSCALE)
        selector = Selector(photo.working, judges[number % len(judges)])
        for name, area, propagation in trials(path):
            masks = Maps(selector.masks([area], propagation), photo.working).on(Tile.whole(photo))
            scores[name].append(score(masks[0], truth))
    for name, rows in scores.items():
        print(f"{name:32} {len(rows):4} photos  IoU {np.mean(rows, axis=0)[0]:.3f}  MAE {np.mean(rows, axis=0)[1]:.3f}")


def report_steadiness(paths):
    """One value in 25 is a code off, as between two JPEG decoders."""
    random, moves = np.random.default_rng(0), defaultdict(list)
    for path in paths:
        photo = read_photo(path)
        errors = random.choice([-1, 0, 1], photo.pixels.shape, p=[0.02, 0.96, 0.02]) / 255
        twin = photo.with_pixels(decode_srgb(np.clip(encode_srgb(photo.pixels) + errors, 0, 1)))
        selectors = Selector(photo.working), Selector(twin.working)
        for name, area, propagation in islice(trials(path), 3):
            move = np.abs(np.subtract(*(selector.masks([area], propagation) for selector in selectors)))
            moves[name].append((move.mean(), (move > 0.1).mean()))
    for name, rows in moves.items():
        print("{:32} moves by {:.4f}, and by over 0.1 on {:.1%} of the photo".format(name, *np.mean(rows, axis=0)))


def report_times(paths):
    """The fourth region's stroke grows, and then ends."""
    times = defaultdict(list)

    def timed(name, work, *arguments, **options):
        start = time.perf_counter()
        work(*arguments, **options)
        times[name].append(time.perf_counter() - start)

    for path in paths:
        selector = Selector(read_photo(path).working)
        timed("prepare", selector.prepare)
        areas = [Area(strokes=(Scribble(points=((0.2, y), (0.4, y))),)) for y in (0.1, 0.5, 0.9)]
        timed("first stroke, settled", selector.masks, areas[:1])
        selector.masks(areas)
        for end in np.linspace(0.3, 0.7, 4):
            growing = Area(strokes=(Scribble(points=((0.7, 0.25), (0.7, end))),))
            timed(
                "only region, draft",
                selector.masks,
                [growing.but(strokes=(growing.strokes[0].but(radius=0.02),))],
                draft=True,
            )
            timed("fourth region, draft", selector.masks, [*areas, growing], draft=True)
        timed("fourth region, settled", selector.masks, [*areas, growing])
    for name, seconds in times.items():
        print(f"{name:32} median {1000 * np.median(seconds):4.0f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cross-validate", action="store_true")
    parser.add_argument("--steadiness", action="store_true")
    parser.add_argument("--time", action="store_true")
    options = parser.parse_args()
    paths = sorted(options.data.glob("scribbles/*.jpg"))
    if options.time:
        report_times(sorted(options.data.glob("good/*.jpg")))
    elif options.steadiness:
        report_steadiness(paths[::3])
    elif options.cross_validate:
        report_quality(paths, fit_judges(options.data, [{p.name for p in paths[fold::FOLDS]} for fold in range(FOLDS)]))
    else:
        report_quality(paths, [None])


if __name__ == "__main__":
    main()
