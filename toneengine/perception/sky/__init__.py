"""The sky: a fitted classifier says roughly where it is, and the photo's own colours say exactly."""

from functools import cache
from pathlib import Path

import numpy as np

from ...image.arrays import Plane, ramp
from ...image.photo import Photo
from ..learning.classifier import Classifier
from ..learning.superpixels import Superpixels
from ..outline import smoothed_along_edges
from ..view import as_seen, is_featureless, miniature
from .cues import gather_evidence
from .matte import matte

WEIGHTS = Path(__file__).with_name("weights.npz")  # from training/fit_sky.py
ANALYSIS_EDGE = 256
PATCH_SIZE = 11
LIKELY = 0.45  # a probability. Dusk skies, which the fit saw few of, get little more
SMALLEST_SKY = 0.03  # the share of the photo that must be likely sky


def find_sky(working: Photo) -> Plane:
    """A soft mask at the photo's size, all zero when there is no sky."""
    return sky_by(_shipped_classifier(), working)


def sky_by(classifier: Classifier, working: Photo) -> Plane:
    """As ``find_sky``, by a given fit, so that fits can be cross-validated."""
    encoded = as_seen(working)
    small = miniature(encoded, ANALYSIS_EDGE)
    nothing = np.zeros(encoded.shape[:2], np.float32)
    if is_featureless(working, encoded):
        return nothing
    patches = Superpixels.of(small, PATCH_SIZE)
    probability = classifier(gather_evidence(patches))
    if patches.areas @ (probability > LIKELY) < SMALLEST_SKY:
        return nothing
    given_a_sky = probability / probability.max()  # doubt about the whole scene, as at dusk, must not thin the mask
    rough = ramp(smoothed_along_edges(given_a_sky[patches.labels], encoded, reach=0.06), 0.3, 0.6)
    return ramp(smoothed_along_edges(matte(rough, encoded), encoded, reach=0.01), 0.02, 0.98)


@cache
def _shipped_classifier() -> Classifier:
    return Classifier.load(WEIGHTS)
