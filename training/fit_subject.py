"""Fit the default subject detector, and write its weights into the package.

python -m training.fit_subject DATA/saliency
"""

import sys
from pathlib import Path

import cv2
import numpy as np

from toneengine.image.photo import Photo
from toneengine.perception.faces import find_faces
from toneengine.perception.learning.superpixels import Superpixels
from toneengine.perception.subject import learnt
from toneengine.perception.view import as_seen, miniature
from training.fitting import Example, Recipe, fit_classifier, read_photo

RECIPE = Recipe(steps=1000, dropout=0.3, noise=0.5)
REFRAMED_WEIGHT = 0.4


def labelled_photos(data):
    """Each photo at its working size, and its mask as 8-bit grey."""
    for path in sorted(data.glob("*.jpg")):
        yield read_photo(path).working, cv2.imread(str(path.with_suffix(".mask.png")), cv2.IMREAD_GRAYSCALE)


def variations(photo, mask, random):
    """The photo, and reframings of it: the data's subjects are nearly all central and of middling size."""
    yield photo, mask, 1
    for reframe in (_cropped, _widened):
        pixels, reframed_mask = reframe(photo.pixels, mask, random)
        if random.random() < 0.1:
            pixels = np.repeat(Photo(pixels).luminance[..., None], 3, axis=2)
        yield Photo(np.minimum(pixels * 2 ** random.uniform(-1.2, 0.5), 1)), reframed_mask, REFRAMED_WEIGHT


def _cropped(pixels, mask, random):
    """Up to a third off one side and off the top or bottom, so that the subject may touch the frame."""
    window = []
    for edge in mask.shape:
        lost = round(edge * random.uniform(0, 0.35))
        window.append(slice(lost, None) if random.random() < 0.5 else slice(edge - lost))
    return pixels[tuple(window)], mask[tuple(window)]


def _widened(pixels, mask, random):
    """One side mirrored outwards: the subject moves off centre, and may gain a companion."""
    background = int(np.argmax((mask > 0).any(axis=0)))
    if background < 0.15 * mask.shape[1] or random.random() < 0.3:
        columns = np.pad(np.arange(mask.shape[1]), (0, round(mask.shape[1] * random.uniform(0.4, 1))), "reflect")
    else:
        added = np.pad(np.arange(background), (round(mask.shape[1] * random.uniform(0.3, 0.8)), 0), "reflect")
        columns = np.concatenate([added, np.arange(background, mask.shape[1])])
    return pixels[:, columns], mask[:, columns]


def examples(data):
    for number, (original, full_mask) in enumerate(labelled_photos(data)):
        random = np.random.default_rng(number)
        has_faces = bool(find_faces(original))
        working_mask = cv2.resize(full_mask, (original.width, original.height))
        for photo, mask, weight in variations(original, working_mask, random):
            encoded = miniature(as_seen(photo), learnt.ANALYSIS_EDGE)
            patches = Superpixels.of(encoded, int(random.choice(learnt.PATCH_SIZES)))
            truth = patches.mean(cv2.resize(mask, encoded.shape[1::-1], interpolation=cv2.INTER_AREA) / 255)
            evidence = learnt.gather_evidence(patches, find_faces(photo) if has_faces else [])
            yield Example(number, evidence, truth, weight * patches.areas)


if __name__ == "__main__":
    fit_classifier(list(examples(Path(sys.argv[1]))), RECIPE).save(learnt.WEIGHTS)
