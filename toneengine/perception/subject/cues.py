"""Signs that a superpixel belongs to the subject, each a published measure of saliency."""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy.sparse import csgraph

from ...image.arrays import Floats, Pixels, Plane
from ..faces import Face
from ..learning.segments import TINY, Segments
from ..learning.superpixels import Superpixels, squared_distances
from .cuts import spectral_residual

BOOLEAN_THRESHOLDS = 14  # for each colour axis


def subject_cues(finest: Segments, faces: Sequence[Face]) -> Floats:
    """A row for each superpixel. Each measure is there as it is, and against the photo's greatest."""
    patches = finest.patches
    small = np.asarray(cv2.resize(patches.lab, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.float32)
    planes = [surroundedness(small), spectral_residual(small), *_focus(small[..., 0], patches)]
    measures = np.column_stack(
        [
            *_seclusion(finest),
            *_ranking(finest),
            *_unlike_the_frame(finest),
            *_compactness(finest),
            *(patches.mean(np.asarray(cv2.resize(plane, patches.labels.shape[::-1]), np.float32)) for plane in planes),
        ]
    )
    return np.column_stack([measures, measures / (measures.max(axis=0) + TINY), _figures(patches, faces)])


def surroundedness(lab: Pixels) -> Plane:
    """How many thresholds cut each pixel off from the frame's edge (Zhang and Sclaroff 2013).

    This approximates the minimum barrier distance.
    """
    centred = lab.reshape(-1, 3) - lab.mean(axis=(0, 1))
    axes = np.linalg.eigh(centred.T @ centred)[1]
    attention = np.zeros(lab.shape[:2], np.float32)
    for channel in (centred @ axes).T.reshape(3, *lab.shape[:2]):
        smooth = cv2.medianBlur(channel, 3)
        for threshold in np.linspace(smooth.min(), smooth.max(), BOOLEAN_THRESHOLDS + 2)[1:-1]:
            for side in (smooth > threshold, smooth < threshold):
                framed = cv2.copyMakeBorder(side.view(np.uint8), 1, 1, 1, 1, cv2.BORDER_CONSTANT, value=1)
                cv2.floodFill(framed, None, (0, 0), 0)
                attention += framed[1:-1, 1:-1] / np.float32(cv2.countNonZero(framed) + 100) ** 0.25
    return attention


def _focus(lightness: Plane, patches: Superpixels) -> list[Plane]:
    """Fine detail near each pixel, and how sharp the edges there are, however strong they are."""
    fine = cv2.resize(patches.edges, lightness.shape[::-1], interpolation=cv2.INTER_AREA)
    blurred = cv2.GaussianBlur(lightness, (0, 0), 1.5)
    coarse = np.hypot(*np.gradient(blurred))
    near, far = (cv2.GaussianBlur(fine, (0, 0), reach) for reach in (4, 12))
    sharpness = cv2.GaussianBlur(fine * fine, (0, 0), 4) / (cv2.GaussianBlur(coarse * coarse, (0, 0), 4) + 1)
    return [np.asarray(plane, np.float32) for plane in (near, far, near / (far + 0.2), np.sqrt(sharpness))]


def _seclusion(finest: Segments) -> list[Floats]:
    """Geodesic distance from the frame's edge (Wei et al. 2012), and boundary connectivity (Zhu et al. 2014)."""
    borders, sides = finest.borders, finest.patches.sides > 0
    measures = []
    for steps in (borders.differences(finest.colours), finest.unlikeness() ** 3):
        costs = np.maximum(steps - np.quantile(steps, 0.3), 0) / (steps.mean() + TINY)
        paths = csgraph.dijkstra(borders.matrix(costs + 1e-3), indices=np.flatnonzero(sides.any(axis=1)))
        top, bottom, left, right = (paths[side].min(axis=0) for side in sides[sides.any(axis=1)].T)
        measures += [paths.min(axis=0), np.minimum(top, np.minimum(left, right)), np.minimum(left, right), top, bottom]
        measures += [np.quantile(paths, 0.15, axis=0), 1 / (1 + np.exp(-np.square(paths) / 4).sum(axis=0))]
    return measures


def _ranking(finest: Segments) -> list[Floats]:
    """Manifold ranking against each side of the frame in turn (Yang et al. 2013)."""
    borders, sides = finest.borders, (finest.patches.sides > 0).astype(np.float32)
    measures = []
    for affinities in (np.exp(-borders.differences(finest.colours) / 6), finest.affinities()):
        ranks = borders.diffused(sides, affinities + 1e-4, hold=0.01)
        unlike = 1 - ranks / ranks.max(axis=0)
        measures += [unlike.prod(axis=1), unlike[:, [0, 2, 3]].prod(axis=1)]
    return measures


def _unlike_the_frame(finest: Segments) -> list[Floats]:
    """Mahalanobis distance from each side's colours (Zhang et al. 2015), and how rare its colours are there."""
    distances = []
    for shares in finest.patches.sides.T:
        centred = finest.colours - shares @ finest.colours
        covariance = (centred.T * shares) @ centred + 4 * np.eye(3)
        distances.append(np.sqrt((centred @ np.linalg.inv(covariance) * centred).sum(axis=1)))
    ordered = np.sort(distances, axis=0)
    frame = finest.patches.sides @ np.array([0.3, 0.1, 0.3, 0.3], np.float32)  # subjects often stand on the bottom edge
    rarities = [
        histograms @ ((overall := finest.areas @ histograms) / (overall + frame @ histograms + TINY))
        for histograms in (finest.patches.colour_histograms, finest.patches.texture_histograms)
    ]
    return [ordered[0], ordered[1], ordered[:3].sum(axis=0), *rarities]


def _compactness(finest: Segments) -> list[Floats]:
    """How closely the superpixels that look like each one keep together (Perazzi et al. 2012), and to the middle."""
    places = finest.patches.positions
    measures = []
    for looks in (finest.colours / 12, np.column_stack([finest.palettes * 1.5, finest.details * 0.7])):
        alike = np.exp(-squared_distances(looks)) * finest.areas
        alike /= alike.sum(axis=1, keepdims=True)
        centres, squares = alike @ places, alike @ places**2
        measures += [*np.sqrt(np.maximum(squares - centres**2, 0)).T, np.sqrt(squares.sum(axis=1))]
    return measures


def _figures(patches: Superpixels, faces: Sequence[Face]) -> Floats:
    """Near 1 on each face and on where its body would be."""
    x, y = (patches.positions + 0.5).T
    nearness = np.zeros(len(patches), np.float32)
    for left, top, right, bottom in faces:
        across, down = (x - (left + right) / 2) / (right - left), (y - (top + bottom) / 2) / (bottom - top)
        head = np.exp(-(across**2 + (down / 1.3) ** 2))
        body = np.exp(-((across / 1.6) ** 2 + ((down - 3) / 2.6) ** 4))
        nearness = np.maximum(nearness, np.maximum(head, body))
    return nearness
