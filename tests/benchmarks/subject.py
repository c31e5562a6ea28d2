"""How well each method finds the subject, how well the sky is found, and how long they take.

python -m tests.benchmarks.subject DATA                   the shipped weights, which have seen these photos
python -m tests.benchmarks.subject DATA --cross-validate  weights fitted anew, without the photo that is scored
python -m tests.benchmarks.subject DATA --time
"""

import argparse
import time
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from tests.benchmarks import skylines
from toneengine.image.tile import Tile
from toneengine.perception.faces import find_faces
from toneengine.perception.sky import find_sky, sky_by
from toneengine.perception.subject import find_subject, finish
from toneengine.perception.subject.crf import conditional_random_field
from toneengine.perception.subject.learnt import learnt_subject
from toneengine.perception.view import as_seen
from toneengine.propagation import Maps
from training import fit_crf, fit_sky, fit_subject
from training.fitting import FOLDS, cross_validators, read_photo

PRECISION_WEIGHT = 0.3  # the F-measure's beta squared, as is usual since Achanta et al. 2009
FALSE_SKY = 0.01  # the share of a photo without sky that may be masked before it counts as a false alarm

SHIPPED = {method: partial(find_subject, method=method) for method in ("best", "cuts", "crf")} | {"sky": find_sky}


def subject_by(classifier, working):
    encoded = as_seen(working)
    return finish(learnt_subject(encoded, find_faces(working), classifier), encoded)


def crf_by(weights, working):
    encoded = as_seen(working)
    return finish(conditional_random_field(encoded, weights), encoded)


def cross_validated(data):
    """By name, a detector for each fold. Saliency Cuts has nothing to fit."""
    samples = list(fit_crf.samples(data / "saliency"))
    weights = [fit_crf.fit_weights([s for n, s in enumerate(samples) if n % FOLDS != fold]) for fold in range(FOLDS)]
    subjects = cross_validators(list(fit_subject.examples(data / "saliency")), fit_subject.RECIPE)
    skies = cross_validators(list(fit_sky.examples(data)), fit_sky.RECIPE)
    return {
        "best": [partial(subject_by, classifier) for classifier in subjects],
        "cuts": [SHIPPED["cuts"]],
        "crf": [partial(crf_by, fitted) for fitted in weights],
        "sky": [partial(sky_by, classifier) for classifier in skies],
    }


def overlap(mask, inside):
    return ((mask > 0.5) & inside).sum() / ((mask > 0.5) | inside).sum()


def score(mask, inside):
    """IoU at one half, mean absolute error, and the precision and recall at each 8-bit threshold."""
    levels = np.rint(mask * 255).astype(int)
    hits, picked = (np.bincount(chosen, minlength=256)[::-1].cumsum() for chosen in (levels[inside], levels.ravel()))
    return overlap(mask, inside), np.abs(mask - inside).mean(), hits / np.maximum(picked, 1), hits / inside.sum()


def subject_masks(data, detectors):
    """Each photo's path, and its subject at full size."""
    for number, path in enumerate(sorted(data.glob("saliency/*.jpg"))):
        photo = read_photo(path)
        found = detectors[number % len(detectors)](photo.working)
        yield path, Maps(found[None], photo.working).on(Tile.whole(photo))[0]


def report_subjects(name, masks):
    scores = [score(mask, cv2.imread(str(path.with_suffix(".mask.png")), 0) > 127) for path, mask in masks]
    iou, error, precision, recall = (np.mean(column, axis=0) for column in zip(*scores, strict=True))
    f_measure = (1 + PRECISION_WEIGHT) * precision * recall / np.maximum(PRECISION_WEIGHT * precision + recall, 1e-9)
    print(f"{name:5} {len(scores)} photos  IoU {iou:.3f}  MAE {error:.3f}  max F {f_measure.max():.3f}")


def report_skies(data, detectors):
    """Against the model-labelled skylines, which are rough."""
    overlaps, errors, missed, false_alarms = [], [], [], []
    for number, (path, skyline) in enumerate(skylines.labelled_photos(data)):
        working = read_photo(path).working
        mask = detectors[number % len(detectors)](working)
        if len(skyline):
            sky = skylines.sky_mask(path, skyline, working.width, working.height) > 0.5
            overlaps.append(overlap(mask, sky))
            errors.append(np.abs(mask - sky).mean())
            missed.append(not mask.any())
        else:
            false_alarms.append(mask.mean() > FALSE_SKY)
    print(f"sky   {len(missed)} photos  IoU {np.mean(overlaps):.3f}  MAE {np.mean(errors):.3f}  missed {sum(missed)}")
    print(f"none  {len(false_alarms)} photos  false alarms {sum(false_alarms)}")


def report_times(data):
    photos = [read_photo(path).working for path in sorted(data.glob("good/*.jpg"))]
    for name, detector in SHIPPED.items():
        seconds = []
        for working in photos:
            start = time.perf_counter()
            detector(working)
            seconds.append(time.perf_counter() - start)
        print(f"{name:5} median {1000 * np.median(seconds):4.0f} ms")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--cross-validate", action="store_true")
    parser.add_argument("--time", action="store_true")
    options = parser.parse_args()
    if options.time:
        report_times(options.data)
        return
    detectors = cross_validated(options.data) if options.cross_validate else {n: [d] for n, d in SHIPPED.items()}
    for method in ("best", "cuts", "crf"):
        report_subjects(method, subject_masks(options.data, detectors[method]))
    report_skies(options.data, detectors["sky"])


if __name__ == "__main__":
    main()
