"""The fitted networks that weigh the cues."""

from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from scipy.special import logit

from ...image.arrays import Floats
from ...perception.learning.classifier import Committee, load_committees
from .cues import Marks, guess_cues, stroke_cues
from .scene import Scene

WEIGHTS = Path(__file__).with_name("weights.npz")  # from training/fit_scribbles.py
SUREST = 1e-4  # no probability is nearer to 0 or 1


class Judge(NamedTuple):
    outline_finder: Committee  # whether a border between superpixels parts two things
    first_look: Committee  # whether a superpixel is of the thing, from the strokes
    second_look: Committee  # the same, knowing what was made of the others

    def odds(self, scene: Scene, inside: Marks, outside: Marks) -> Floats:
        """The log odds that each superpixel is of the thing under the ``inside`` strokes."""
        cues = stroke_cues(scene, inside, outside)
        guess = self.second_look(np.hstack([cues, guess_cues(scene, inside, self.first_look(cues))]))
        return logit(np.clip(guess, SUREST, 1 - SUREST))

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls(*load_committees(path, cls._fields))

    def save(self, path: Path) -> None:
        networks = self._asdict().items()
        np.savez_compressed(path, **{f"{n}.{f}": array for n, net in networks for f, array in net._asdict().items()})


@cache
def shipped_judge() -> Judge:
    return Judge.load(WEIGHTS)
