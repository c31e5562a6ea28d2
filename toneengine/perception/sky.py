"""The sky: the network says roughly where it is, and the photo's own colours find its outline and the gaps in trees."""

import cv2
import numpy as np

from ..image.arrays import Floats, Pixels, Plane, brightest_channel, ramp
from ..image.photo import Photo
from ..image.planes import Marks, distance_to, sigmoid, touching
from ..propagation.separation import Separation, on_pixels
from .outline import resized, smoothed_along_edges
from .scene import Scene, scene_of

SURE, SMALLEST_SKY = 0.9, 0.01  # there is a sky if this probability is passed on this share of the photo
SMOOTH, POSSIBLE = 0.02, -5.0  # the largest step in sRGB across three pixels, and the lowest logit, of open sky
CONCEIVABLE, BROAD = -10.0, 0.03  # the lowest logit of open sky that is reached by a way this wide, of the long edge
THIN, SAME_COLOUR, CROSSINGS = 0.04, 0.025, 4  # what open sky runs on behind, of the long edge; in sRGB; and how often
GRID_EDGE = 48  # local colours are kept on a grid this fine
BAND = 0.035  # of the long edge: how far from the rough outline colours alone decide
GAP_REACH = 0.1  # of the long edge: how far from open sky gaps are looked for
GAP_WIDTH = 0.03  # of the long edge: anything wider was the network's to judge
TOLERANCE = 7.0  # CIELAB distance from the nearby sky's colour, beyond that sky's own variation


def find_sky(working: Photo) -> Plane:
    """A soft mask at the photo's size, all zero when there is no sky."""
    scene = scene_of(working)
    probability = scene.probability("sky")
    if (probability > SURE).mean() < SMALLEST_SKY:
        return np.zeros_like(probability)
    probability = sigmoid(sky_logits(scene))
    return sky_matted(ramp(smoothed_along_edges(probability, scene.picture, reach=0.04), 0.3, 0.7), scene.picture)


def sky_logits(scene: Scene) -> Plane:
    """A sky does not end without an edge: where it is sure, it runs on over whatever is smooth and may be sky."""
    logits, blurred = scene.logits("sky"), np.asarray(cv2.GaussianBlur(scene.picture, (0, 0), 1), np.float32)
    steps = brightest_channel(np.asarray(cv2.morphologyEx(blurred, cv2.MORPH_GRADIENT, np.ones((3, 3))), np.float32))
    possible, conceivable = ((steps < SMOOTH) & (logits > lowest) for lowest in (POSSIBLE, CONCEIVABLE))
    is_open = touching(possible, sigmoid(logits) > SURE)
    if not is_open.any():
        return logits
    broad = cv2.morphologyEx(conceivable.view(np.uint8), cv2.MORPH_OPEN, _square(BROAD, logits)).view(bool)
    is_open |= touching(broad, is_open & (logits > 0))
    for _ in range(CROSSINGS):
        if not (beyond := _alike_beyond(is_open, possible, blurred)).any():
            break
        is_open |= touching(possible, beyond)
    return np.where(is_open, np.maximum(logits, -POSSIBLE), logits)


def _alike_beyond(sky: Marks, candidates: Marks, encoded: Pixels) -> Marks:
    """Those that have the colour of the nearest sky, and only a mast, a cable or a trunk between."""
    distance, nearest = cv2.distanceTransformWithLabels(
        (~sky).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    near = candidates & ~sky & (distance < THIN * max(sky.shape))
    own, its = encoded[near], encoded.reshape(-1, 3)[np.flatnonzero(sky)[np.asarray(nearest, np.intp)[near] - 1]]
    near[near] = brightest_channel(np.abs(own - its)) < SAME_COLOUR
    return near


def sky_matted(rough: Plane, encoded: Pixels, long_edge: int | None = None) -> Plane:
    """With a ``long_edge`` it is worked out at that size, for a draft."""
    if long_edge is not None and (shrinkage := max(rough.shape) / long_edge) > 1:
        size = [max(1, round(edge / shrinkage)) for edge in rough.shape]
        return resized(sky_matted(resized(rough, *size), resized(encoded, *size)), *rough.shape)
    outlined, among_branches = _by_colour(rough, encoded)
    mask = ramp(smoothed_along_edges(outlined, encoded, reach=0.01), 0.02, 0.98)
    return np.maximum(mask, among_branches * _small_gaps(mask, encoded))


def _small_gaps(mask: Plane, encoded: Pixels) -> Plane:
    """Pixels that are partly sky, where the land is dark or even enough for that to show."""
    sky, land = distance_to(mask < 0.9) > 1, distance_to(mask > 0.1) > 1
    if not (sky.any() and land.any()):
        return np.zeros_like(mask)
    colours = Separation.fit(encoded, sky, land, margin=3)
    alpha = colours.alpha(encoded)
    misfit = colours.misfit(encoded, alpha + 0.2 * (1 - alpha))
    return (
        alpha * ramp(alpha, 0.03, 0.1) * ramp(on_pixels(colours.distance, mask), 3, 5) * (1 - ramp(misfit, 0.03, 0.1))
    )


def _by_colour(rough: Plane, encoded: Pixels) -> tuple[Plane, Plane]:
    """Where each pixel's colour lies between the nearby land's and the nearby sky's; and where gaps may be."""
    lab = np.asarray(cv2.cvtColor(encoded, cv2.COLOR_RGB2Lab), np.float32)
    band = _square(BAND, rough)
    open_sky = np.asarray(cv2.erode(ramp(rough, 0.7, 1), _square(BAND / 4, rough)), np.float32)
    sky_colour, sky_variance = _nearby_colour(lab, open_sky + 1e-3 * rough**4)
    offsets = lab - sky_colour
    skylike = np.exp(-_dot(offsets, offsets) / (2 * (TOLERANCE**2 + np.minimum(sky_variance, TOLERANCE**2))))
    land_colour, _ = _nearby_colour(lab, (1 - rough) ** 4 * (1.02 - skylike))

    span = land_colour - sky_colour
    separation = _dot(span, span)
    coverage = 1 - ramp(_dot(offsets, span) / (separation + 1), 0.1, 0.8)
    telling = ramp(separation / (sky_variance + 16), 3, 12)

    # Colour may take sky away only beside the outline, and may add it only where it is very like the sky's.
    near_land, near_sky = (cv2.blur(cv2.dilate(side, band), band.shape) for side in (1 - rough, rough))
    removed = rough * telling * near_land * (1 - coverage)
    close_match = ramp(np.asarray(cv2.dilate(skylike, np.ones((3, 3))), np.float32), 0.1, 0.6)
    among_branches = _among_branches(rough, skylike)
    added = (1 - rough) * telling * coverage * close_match * np.maximum(near_sky, among_branches)
    return rough - removed + added, among_branches


def _among_branches(rough: Plane, skylike: Plane) -> Plane:
    """Near open sky, above its lowest point, and not in a broad patch of the sky's colour such as snow or a wall."""
    distance = cv2.distanceTransform((rough < 0.5).view(np.uint8), cv2.DIST_L2, 3) / max(rough.shape)
    near = 1 - ramp(np.asarray(distance, np.float32), GAP_REACH, 2 * GAP_REACH)
    above_horizon = np.maximum.accumulate(ramp(rough.mean(axis=1), 0, 0.04)[::-1])[::-1]
    above_horizon = above_horizon[np.maximum(np.arange(len(rough)) - round(BAND * len(rough)), 0)]  # trees hide it
    gap = _square(GAP_WIDTH, rough)
    broad = cv2.blur(cv2.dilate(cv2.erode(skylike * (1 - rough), gap), _square(3 * GAP_WIDTH, rough)), gap.shape)
    return near * above_horizon[:, None] * (1 - ramp(np.asarray(broad, np.float32), 0.05, 0.3))


def _nearby_colour(lab: Pixels, weights: Plane) -> tuple[Pixels, Plane]:
    """The weighted mean and variance of the colours around each pixel, from further off where there are none."""
    height, width = weights.shape
    grid = [max(1, round(edge * GRID_EDGE / max(height, width))) for edge in (height, width)]
    moments = resized(np.dstack([lab, _dot(lab, lab)]) * weights[..., None], *grid)
    totals = resized(weights, *grid)
    means = resized(_spread(moments) / (_spread(totals)[..., None] + 1e-20), height, width)
    colour = np.ascontiguousarray(means[..., :3])
    return colour, np.maximum(means[..., 3] - _dot(colour, colour), 0)


def _spread(cells: Floats) -> Floats:
    """Blurred with a long tail, so that the nearest cells count most and none is out of reach."""
    blurs = [cv2.GaussianBlur(cells, (0, 0), 3**step, borderType=cv2.BORDER_CONSTANT) / 30**step for step in range(4)]
    return np.sum(blurs, axis=0)


def _dot(first: Pixels, second: Pixels) -> Plane:
    return np.einsum("ijk,ijk->ij", first, second)


def _square(width: float, plane: Plane) -> Floats:
    return np.ones((2 * round(width * max(plane.shape) / 2) + 1,) * 2, np.float32)
