"""Strokes such as people draw, made up for photos that have only a mask."""

import cv2
import numpy as np

CANDIDATES = 12


def stroke_within(region, random, effort):
    """A line, slightly bent, that keeps clear of the region's outline. An effort of 0 is a click, and 1 is long."""
    depth = cv2.distanceTransform(np.pad(region, 1).astype(np.uint8), cv2.DIST_L2, 3)[1:-1, 1:-1]
    paint = np.zeros(region.shape, np.uint8)
    if not region.any():
        return paint.astype(np.float32)
    core = depth >= min(depth.max() * random.uniform(0.2, 0.5), 14)
    places = np.argwhere(core)[:, ::-1]
    chances = depth[core].astype(np.float64) ** random.uniform(0, 3)
    starts, ends = places[random.choice(len(places), (2, CANDIDATES), p=chances / chances.sum())]
    along = np.linspace(0, 1, 16)[:, None, None]
    bends = random.normal(0, 0.12, (CANDIDATES, 1)) * (ends - starts)[:, ::-1] * (1, -1)
    paths = np.rint(starts + along * (ends - starts) + 4 * along * (1 - along) * bends).astype(np.int32)
    paths = np.clip(paths, 0, np.array(region.shape[::-1], np.int32) - 1)
    stays_in = (depth[paths[..., 1], paths[..., 0]] > min(2, depth.max() / 2)).all(axis=0)
    choices = sorted(np.flatnonzero(stays_in), key=lambda n: np.linalg.norm(ends[n] - starts[n]))
    path = paths[:, choices[round(effort * (len(choices) - 1))]] if choices and effort else paths[[0, 0], 0]
    cv2.polylines(paint, [np.ascontiguousarray(path)], False, 1, int(random.choice((2, 3, 5, 9))))
    return (paint * region).astype(np.float32)


def strokes_within(region, random, count):
    """Several strokes, each away from those before."""
    paint = np.zeros(region.shape, np.float32)
    for _ in range(count):
        free = region & (cv2.blur(paint, (61, 61)) < 1e-6)
        paint = np.maximum(paint, stroke_within(free if free.any() else region, random, random.uniform(0.1, 1)))
    return paint


def strokes_around(region, random, count):
    """Protect strokes: outside the region, and mostly not far from it."""
    distance = cv2.distanceTransform((~region).astype(np.uint8), cv2.DIST_L2, 3)
    return strokes_within(~region & (distance < random.uniform(35, 160)), random, count)
