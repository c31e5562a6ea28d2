"""From strokes to a belief, for each pixel, that it is of the thing under them."""

from collections.abc import Sequence

import cv2
import numpy as np
from scipy.sparse import csgraph
from scipy.special import expit, logit

from ...image.arrays import Floats, Pixels, Plane, ramp
from ...perception.faces import Face
from ...perception.learning.segments import TINY
from .cues import Marks
from .judge import SUREST, Judge, shipped_judge
from .scene import Scene, gaussian, segmented, travel

PAINTED_ODDS = 4.0  # a superpixel under a stroke is at least this sure
DECISIVENESS = 2.0  # a mask is wanted on or off, more than a probability is
VOTING_RANGE = 0.05  # of the frame: how far pixels of one colour vote on each other
VOTING_SHARE = 0.6  # of a pixel's log odds; the rest is its superpixel's
MOSTLY = 0.9  # the share of the paint that must lie on a face, or on the sky, for just that to be meant
APART_ODDS = 1.0  # what a part loses by lying apart from a lone stroke's thing
STRANGER_ODDS = 1.5  # the least odds against such a part, if it has none of the stroke's colours either
UNLIKE = 0.1
OPEN_SKY = 0.9  # of a superpixel
SKY_ODDS = 2.8  # what the sky detector's word is worth: enough for a cloud, not for a white sail
FACE_OVAL = (0.5, 0.68)  # half-axes from hair to chin, in sizes of the detector's box
RARE_COLOUR, COMMON_COLOUR = 0.02, 0.12  # of the thing's most frequent one


class Finder:
    """Made once for a picture, which is encoded sRGB at the working size, with the faces and the sky found in it."""

    def __init__(self, encoded: Pixels, faces: Sequence[Face], sky: Plane, judge: Judge | None = None) -> None:
        self._judge = judge = judge or shipped_judge()
        self.scene = scene = Scene(segmented(encoded), judge.outline_finder)
        lab = np.asarray(cv2.cvtColor(encoded, cv2.COLOR_RGB2Lab), np.float32)
        size = encoded.shape[1], encoded.shape[0]
        labels = np.asarray(cv2.resize(scene.labels.astype(np.int32), size, interpolation=cv2.INTER_NEAREST_EXACT), int)
        shades = scene.palette.indices(lab)
        # A cell is the pixels of one colour in one superpixel: a bilateral grid that follows the picture.
        self.cells = labels * len(scene.palette.colours) + shades
        self._counts = scene.tally(labels, shades)
        self._voters = gaussian(scene.places, VOTING_RANGE)
        self._turnout = self._votes(np.ones_like(scene.areas))
        self._sky, self._sky_shares = sky, scene.mean(sky)
        frame = np.array(scene.labels.shape[::-1]) / np.sqrt(scene.labels.size)
        boxes = (np.reshape(faces, (-1, 2, 2)) - 0.5) * frame
        self._faces = [np.linalg.norm((scene.places - (a + b) / 2) / ((b - a) * FACE_OVAL), axis=1) for a, b in boxes]

    def odds(self, inside: Marks, outside: Marks) -> Floats:
        """For each superpixel, the log odds of being of the thing under the ``inside`` strokes."""
        odds = self._judge.odds(self.scene, inside, outside)
        if not outside.seeds.any():
            odds = self._connected(odds, inside)
        if self.means_sky(inside, outside):
            odds = odds + SKY_ODDS * self._sky_shares
        for remoteness in self._faces:  # 1 on the rim of the face
            if inside.seeds @ (remoteness < 1.1) > MOSTLY:
                odds = np.minimum(odds + 2 * (remoteness < 1), np.maximum(8 * (1.15 - remoteness), odds - 10))
        painted, protected = inside.seeds > 0, outside.seeds > 0
        odds = np.where(painted & ~protected, np.maximum(odds, PAINTED_ODDS), odds)
        return np.where(protected & ~painted, np.minimum(odds, -PAINTED_ODDS), odds).astype(np.float32)

    def means_sky(self, inside: Marks, outside: Marks) -> bool:
        """Whether the paint lies on the sky, and no part of the sky is protected."""
        on_sky = self._sky_shares > 0.5
        return bool(inside.seeds @ on_sky > MOSTLY and not outside.seeds[self._sky_shares > OPEN_SKY].any())

    def sky_near(self, odds: Floats) -> Plane:
        """The sky detector's matte, which has the twigs: near the thing, but not around sky that the strokes deny."""
        disputed = (self._sky_shares > OPEN_SKY) & (odds < 0)
        near = ramp(self.scene.peers[1] @ expit(odds), 0.03, 0.1)
        allowed = near * (1 - ramp(self.scene.peers[0] @ disputed, 0.03, 0.12))
        return self._sky * np.repeat(allowed, len(self.scene.palette.colours))[self.cells]

    def odds_around(self, picked: Marks) -> Floats:
        """Pixels that were picked for their tone stand for no larger thing, but a wide reach starts from them."""
        return -PAINTED_ODDS - np.log1p(8 * travel(self.scene.routes[0], picked.seeds))

    def by_cell(self, odds: Floats) -> Floats:
        """Let each colour in a superpixel side with that colour nearby: this is what finds hair, twigs and gaps."""
        probability = expit(DECISIVENESS * odds)
        votes = np.clip(self._votes(probability) / self._turnout, SUREST, 1 - SUREST)
        own = logit(np.clip(probability, 0.02, 0.98))[:, None]
        return VOTING_SHARE * logit(votes) + (1 - VOTING_SHARE) * own

    def lookalikes(self, odds: Floats, inside: Marks, outside: Marks) -> Floats:
        """For each of the palette's colours, how far it is typical of the thing and not of what is protected."""
        scene = self.scene
        found = (scene.areas * ramp(odds, 0, 2)) @ scene.histograms
        own, under, other = (
            scene.kinship @ (h / (h.sum() + TINY)) for h in (found, inside.histogram, outside.histogram)
        )
        own = own + under
        return ramp(own / (own.max() + TINY), RARE_COLOUR, COMMON_COLOUR) * ramp(
            own / (own + 2 * other + TINY), 0.2, 0.7
        )

    def _connected(self, odds: Floats, inside: Marks) -> Floats:
        """A part that does not touch the rest must be surer to count: half a mask on a neighbour is a blotch."""
        likely = np.flatnonzero((odds > 0) | (inside.seeds > 0))
        parts = csgraph.connected_components(self.scene.routes[0][likely][:, likely], directed=False)[1]
        joined = np.zeros(len(odds))
        joined[likely] = np.isin(parts, parts[inside.seeds[likely] > 0])
        apart = self.scene.routes[0] @ joined + joined == 0
        unlike = self.scene.likelihood(inside.histogram, self.scene.areas @ self.scene.histograms) < UNLIKE
        return np.where(apart & unlike, np.minimum(odds, -STRANGER_ODDS), odds) - APART_ODDS * apart

    def _votes(self, probability: Floats) -> Floats:
        return self._voters @ ((self._counts * probability[:, None]) @ self.scene.kinship + TINY * probability[:, None])
