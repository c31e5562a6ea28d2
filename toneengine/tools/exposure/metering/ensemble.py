"""Small neural networks, each from a row of cues to numbers between 0 and 1."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....image.arrays import Floats
from ....image.planes import sigmoid

_FURTHEST = 4  # standard deviations: a cue that is unlike any in the fit counts as no more than this


class Ensemble(NamedTuple):
    """Perceptrons with one hidden layer, side by side. Averaging their logits makes them one wider network."""

    columns: NDArray[np.intp]  # the cues that it is given
    centres: Floats
    spreads: Floats
    hidden_weights: Floats
    hidden_biases: Floats
    output_weights: Floats  # a column for each output
    output_biases: Floats

    def standardised(self, rows: Floats) -> Floats:
        return np.clip((rows[..., self.columns] - self.centres) / self.spreads, -_FURTHEST, _FURTHEST)

    def hidden(self, standardised: Floats) -> Floats:
        return np.maximum(standardised @ self.hidden_weights + self.hidden_biases, 0)

    def __call__(self, rows: Floats) -> Floats:
        return sigmoid(self.hidden(self.standardised(rows)) @ self.output_weights + self.output_biases)
