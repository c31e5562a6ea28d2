"""Fit the sky detector to the model-labelled skylines, and write its weights into the package.

python -m training.fit_sky DATA
"""

import sys
from pathlib import Path

import cv2
import numpy as np

from tests.benchmarks.skylines import labelled_photos, sky_mask
from toneengine.image.photo import Photo
from toneengine.perception.learning.superpixels import Superpixels
from toneengine.perception.sky import ANALYSIS_EDGE, PATCH_SIZE, WEIGHTS, cues
from toneengine.perception.view import as_seen, miniature
from training.fitting import Example, Recipe, fit_classifier, read_photo

RECIPE = Recipe(steps=2000, dropout=0.3, noise=0.4)
EVENING_TINTS = np.array([[1, 0.45, 0.15], [1, 0.4, 0.4], [1, 0.7, 0.3], [0.7, 0.45, 0.7], [0.35, 0.4, 0.6]])  # linear


def variations(photo, sky, subject, random):
    """The photo as it is, and as it might have been. The data has few sunsets and few photos of water alone."""
    yield photo.pixels, sky
    yield _reshot(photo.pixels, sky, random)
    if sky.any():
        yield _reshot(photo.pixels, sky, random)
        yield _reshot(_at_sunset(photo, sky, random), sky, random)
        yield _reshot(*_behind(subject, photo.pixels, sky), random)
        horizon = np.flatnonzero(sky.mean(axis=1) > 0.02)[-1] + 3
        yield photo.pixels[: horizon + len(sky) // 8], sky[: horizon + len(sky) // 8]
        if horizon < 0.6 * len(sky):
            yield photo.pixels[horizon:], sky[horizon:]


def _reshot(pixels, sky, random):
    """Framed more tightly, exposed differently and with another white balance."""
    height, width = sky.shape
    left, right, bottom = random.uniform(0, 0.25, 3)
    window = slice(round(height * (1 - bottom))), slice(round(width * left), round(width * (1 - right)))
    gains = 2 ** (random.uniform(-1.5, 1.2) + random.normal(0, 0.06, 3))
    return np.minimum(pixels[window] * gains, 1), sky[window]


def _behind(subject, pixels, sky):
    """With a subject from another photo standing in front."""
    cut_out = read_photo(subject).resized(*sky.shape[::-1]).pixels
    cover = read_photo(subject.with_suffix(".mask.png")).resized(*sky.shape[::-1]).luminance.clip(0, 1)
    return pixels + cover[..., None] * (cut_out - pixels), sky * (1 - cover)


def _at_sunset(photo, sky, random):
    """The sky shades from one evening tint to another, over a darker land."""
    depth = np.minimum(np.arange(len(sky)) / (np.flatnonzero(sky.any(axis=1))[-1] + 1), 1)[:, None, None]
    above, horizon = random.choice(EVENING_TINTS), random.choice(EVENING_TINTS[:3])
    glow = (
        photo.luminance[..., None] / np.percentile(photo.luminance[sky > 0], 90) * (above + depth * (horizon - above))
    )
    soft = cv2.GaussianBlur(sky, (3, 3), 0)[..., None]
    return soft * glow + (1 - soft) * photo.pixels * horizon**0.4 * random.uniform(0.1, 0.5)


def examples(data):
    subjects = [path for path, skyline in labelled_photos(data) if not len(skyline) and path.parent.name == "saliency"]
    for number, (path, skyline) in enumerate(labelled_photos(data)):
        original, random = read_photo(path).fitted(400), np.random.default_rng(number)
        truly_sky = sky_mask(path, skyline, original.width, original.height)
        for pixels, sky in variations(original, truly_sky, random.choice(subjects), random):
            encoded = miniature(as_seen(Photo(pixels)), ANALYSIS_EDGE)
            patches = Superpixels.of(encoded, PATCH_SIZE)
            truth = patches.mean(cv2.resize(sky, encoded.shape[1::-1], interpolation=cv2.INTER_AREA))
            # Foliage and fur are easy, so more of the fit goes to what is as smooth as sky.
            smooth = patches.mean(patches.edges) < 2
            yield Example(number, cues.gather_evidence(patches), truth, patches.areas * (1 + 2 * smooth))


if __name__ == "__main__":
    fit_classifier(list(examples(Path(sys.argv[1]))), RECIPE).save(WEIGHTS)
