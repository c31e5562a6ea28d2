"""The default method: many measures of saliency, at four scales, weighed by a fitted classifier."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from ...image.arrays import Pixels, Plane
from ..faces import Face
from ..learning.classifier import Classifier, Evidence
from ..learning.context import Context
from ..learning.segments import hierarchy
from ..learning.superpixels import Superpixels
from ..view import miniature
from .cues import subject_cues

WEIGHTS = Path(__file__).with_name("weights.npz")  # from training/fit_subject.py
ANALYSIS_EDGE = 300
PATCH_SIZES = (10, 12, 15)
SEGMENT_COUNTS = (120, 40, 12)


@cache
def shipped_classifier() -> Classifier:
    return Classifier.load(WEIGHTS)


def gather_evidence(patches: Superpixels, faces: Sequence[Face]) -> Evidence:
    levels = hierarchy(patches, SEGMENT_COUNTS)
    context = Context(levels)
    own = context.with_surroundings(np.column_stack([subject_cues(levels[0], faces), levels[0].description()]))
    return Evidence(np.column_stack([own, *(level.description() for level in levels[1:])]).astype(np.float32), context)


def learnt_subject(encoded: Pixels, faces: Sequence[Face], classifier: Classifier | None = None) -> Plane:
    """How likely each pixel is to be the subject: the mean over divisions into superpixels whose accidents differ."""
    classifier = classifier or shipped_classifier()
    small = miniature(encoded, ANALYSIS_EDGE)
    divisions = (Superpixels.of(small, size) for size in PATCH_SIZES)
    return np.mean([classifier(gather_evidence(patches, faces))[patches.labels] for patches in divisions], axis=0)
