"""Reading the photos to learn from, and fitting an ensemble of small perceptrons."""

from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from toneengine.image.arrays import Floats
from toneengine.image.colour import decode_srgb
from toneengine.image.photo import Photo
from toneengine.image.planes import sigmoid
from toneengine.tools.exposure.metering.ensemble import Ensemble

BATCH = 256
LEARNING_RATE = 4e-3
WEIGHT_DECAY = 0.1


class Recipe(NamedTuple):
    columns: list[int]  # of the cues
    members: int = 4
    width: int = 16  # hidden units of each member
    steps: int = 1000
    noise: float = 0.15  # added to the cues, in standard deviations


def read_photo(path: Path) -> Photo:
    codes = np.asarray(cv2.imread(str(path), cv2.IMREAD_COLOR_RGB), np.uint8)
    return Photo(decode_srgb(np.arange(256, dtype=np.float32) / 255)[codes])


def fit_ensemble(rows: Floats, targets: Floats, weights: Floats, recipe: Recipe) -> Ensemble:
    """``targets`` has a column for each output, from 0 to 1. Rows are drawn in proportion to their ``weights``."""
    members = [_fit_member(rows, targets, weights / weights.sum(), recipe, seed) for seed in range(recipe.members)]
    columns, centres, spreads, hidden_weights, hidden_biases, output_weights, output_biases = zip(*members, strict=True)
    hidden = np.hstack(hidden_weights), np.hstack(hidden_biases)
    output = np.vstack(output_weights) / len(members), np.mean(output_biases, axis=0)
    return Ensemble(columns[0], centres[0], spreads[0], *hidden, *output)


def _fit_member(rows: Floats, targets: Floats, chances: Floats, recipe: Recipe, seed: int) -> Ensemble:
    """Cross-entropy by AdamW (Loshchilov and Hutter 2019), on cues that are jittered at random."""
    random, inputs, outputs = np.random.default_rng(seed), len(recipe.columns), targets.shape[1]
    mean_target = np.clip(chances @ targets, 1e-3, 1 - 1e-3)
    network = Ensemble(
        np.array(recipe.columns),
        rows.mean(axis=0)[recipe.columns],
        rows.std(axis=0)[recipe.columns] + 1e-4,
        random.standard_normal((inputs, recipe.width), np.float32) / (4 * inputs) ** 0.5,
        np.zeros(recipe.width, np.float32),
        random.standard_normal((recipe.width, outputs), np.float32) / recipe.width,
        np.log(mean_target / (1 - mean_target)).astype(np.float32),
    )
    standardised, parameters = network.standardised(rows), network[3:]
    means, squares = ([np.zeros_like(parameter) for parameter in parameters] for _ in range(2))
    jitter = random.standard_normal((16 * BATCH, inputs), np.float32) * recipe.noise
    for step, batch in enumerate(random.choice(len(rows), (recipe.steps, BATCH), p=chances), 1):
        cues = standardised[batch] + jitter[random.integers(15 * BATCH) :][:BATCH]
        hidden = network.hidden(cues)
        at_output = (sigmoid(hidden @ network.output_weights + network.output_biases) - targets[batch]) / BATCH
        at_hidden = (at_output @ network.output_weights.T) * (hidden > 0)
        gradients = cues.T @ at_hidden, at_hidden.sum(axis=0), hidden.T @ at_output, at_output.sum(axis=0)
        rate = LEARNING_RATE * min(step / 50, 1) * (1 - step / recipe.steps)
        for parameter, gradient, mean, square in zip(parameters, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            decay = WEIGHT_DECAY * parameter * (parameter.ndim > 1)
            parameter -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + decay)
    return network
