"""The fitted part of a detector: small neural networks that judge each superpixel, alone and then in context."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from ...image.arrays import Floats
from .context import Context

FURTHEST = 4  # standard deviations: a cue that is unlike any in the fit counts as no more than this


class Evidence(NamedTuple):
    """All that a classifier sees of a photo."""

    cues: Floats  # a row for each superpixel
    context: Context


class Committee(NamedTuple):
    """Perceptrons with one hidden layer, side by side. Averaging their logits makes them one wider network."""

    centres: Floats
    spreads: Floats
    hidden_weights: Floats
    hidden_biases: Floats
    output_weights: Floats
    output_bias: Floats

    def standardised(self, rows: Floats) -> Floats:
        return np.clip((rows - self.centres) / self.spreads, -FURTHEST, FURTHEST)

    def hidden(self, standardised: Floats) -> Floats:
        return np.maximum(standardised @ self.hidden_weights + self.hidden_biases, 0)

    def __call__(self, rows: Floats) -> Floats:
        return expit(self.hidden(self.standardised(rows)) @ self.output_weights + self.output_bias)


def load_committees(path: Path, parts: Sequence[str]) -> list[Committee]:
    with np.load(path) as arrays:
        return [Committee(*(arrays[f"{part}.{name}"] for name in Committee._fields)) for part in parts]


class Classifier(NamedTuple):
    """Only the first look sees the cues: given them again, the second learns the training photos by heart."""

    first_look: Committee
    outline_finder: Committee
    second_look: Committee

    def __call__(self, evidence: Evidence) -> Floats:
        """The probability that each superpixel is in the mask."""
        cues, context = evidence
        guess = self.first_look(cues)
        description = context.description(guess)
        outlines = self.outline_finder(context.border_description(description))
        return self.second_look(np.column_stack([description, context.enclosure(guess, outlines)]))

    @classmethod
    def load(cls, path: Path) -> Self:
        return cls(*load_committees(path, cls._fields))

    def save(self, path: Path) -> None:
        parts = self._asdict().items()
        np.savez_compressed(path, **{f"{part}.{name}": a for part, c in parts for name, a in c._asdict().items()})
