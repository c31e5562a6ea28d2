"""Fitting and cross-validating the classifier that the subject and sky detectors share."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.special import expit

from toneengine.image.colour import decode_srgb
from toneengine.image.photo import Photo
from toneengine.perception.learning.classifier import Classifier, Committee, Evidence
from toneengine.perception.learning.context import Context

FOLDS = 4
INNER_FOLDS = 3
BATCH = 256
LEARNING_RATE = 3e-3
WEIGHT_DECAY = 0.1


class Recipe(NamedTuple):
    members: int = 4
    width: int = 48  # hidden units of each member
    steps: int = 1500
    dropout: float = 0.2  # of the cues
    noise: float = 0.3  # added to the cues, in standard deviations


class Example(NamedTuple):
    photo: int  # variations of one photo share its number, and so its fold
    evidence: Evidence
    truth: np.ndarray  # the share of each superpixel that is in the mask
    weights: np.ndarray


def read_photo(path):
    return Photo(decode_srgb(np.arange(256, dtype=np.float32) / 255)[cv2.imread(str(path))[..., ::-1]])


def fit_classifier(examples, recipe):
    in_context = recipe._replace(members=2, width=32, dropout=0.05, noise=0.1)  # few cues, so little to overfit
    contexts = [example.evidence.context for example in examples]
    guesses = _unseen_guesses(examples, recipe)
    descriptions = list(map(Context.description, contexts, guesses))
    borders = list(map(Context.border_description, contexts, descriptions))
    outline_finder = fit_committee(list(map(_outlines, examples)), borders, in_context)
    enclosures = map(Context.enclosure, contexts, guesses, map(outline_finder, borders))
    second_look = fit_committee(examples, list(map(np.hstack, zip(descriptions, enclosures, strict=True))), in_context)
    return Classifier(_fit_first_look(examples, recipe), outline_finder, second_look)


def _fit_first_look(examples, recipe):
    return fit_committee(examples, [example.evidence.cues for example in examples], recipe)


def _unseen_guesses(examples, recipe):
    """Each from a first look that has not seen the photo, as the later stages will meet them in use."""
    numbers = sorted({example.photo for example in examples})
    fold_of = {number: index % INNER_FOLDS for index, number in enumerate(numbers)}
    guessers = [
        _fit_first_look([e for e in examples if fold_of[e.photo] != fold], recipe._replace(members=1))
        for fold in range(INNER_FOLDS)
    ]
    return [guessers[fold_of[example.photo]](example.evidence.cues) for example in examples]


def _outlines(example):
    """The same example, about borders in place of superpixels."""
    borders = example.evidence.context.borders
    return example._replace(truth=borders.differences(example.truth[:, None]), weights=borders.lengths)


def cross_validators(examples, recipe):
    """For each fold, a classifier that has seen no photo whose number leaves that remainder."""
    return [fit_classifier([e for e in examples if e.photo % FOLDS != fold], recipe) for fold in range(FOLDS)]


def fit_committee(examples, descriptions, recipe):
    rows = np.concatenate(descriptions)
    truth = np.concatenate([example.truth for example in examples])
    weights = np.concatenate([example.weights for example in examples]).astype(np.float64)
    members = [_fit_member(rows, truth, weights / weights.sum(), recipe, seed) for seed in range(recipe.members)]
    centres, spreads, hidden_weights, hidden_biases, output_weights, output_bias = zip(*members, strict=True)
    hidden = np.hstack(hidden_weights), np.hstack(hidden_biases)
    return Committee(centres[0], spreads[0], *hidden, np.hstack(output_weights) / len(members), np.mean(output_bias, 0))


def _fit_member(rows, truth, chances, recipe, seed):
    """Cross-entropy by AdamW (Loshchilov and Hutter 2019), on cues that are jittered and dropped at random."""
    random, inputs, sample = np.random.default_rng(seed), rows.shape[1], rows[::17]
    network = Committee(
        sample.mean(axis=0),
        sample.std(axis=0) + 1e-4,
        random.standard_normal((inputs, recipe.width), np.float32) / inputs**0.5,
        np.zeros(recipe.width, np.float32),
        random.standard_normal(recipe.width, np.float32) / recipe.width**0.5,
        np.zeros(1, np.float32),
    )
    parameters = network[2:]
    means, squares = ([np.zeros_like(parameter) for parameter in parameters] for _ in range(2))
    jitter = random.standard_normal((32 * BATCH, inputs), np.float32) * recipe.noise
    kept = (random.random(jitter.shape) > recipe.dropout) / np.float32(1 - recipe.dropout)
    for step, batch in enumerate(random.choice(len(rows), (recipe.steps, BATCH), p=chances), 1):
        some, others = (slice(start, start + BATCH) for start in random.integers(31 * BATCH, size=2))
        cues = (network.standardised(rows[batch]) + jitter[some]) * kept[others]
        hidden = network.hidden(cues)
        errors = (expit(hidden @ network.output_weights + network.output_bias) - truth[batch]) / BATCH
        blame = np.outer(errors, network.output_weights) * (hidden > 0)
        gradients = cues.T @ blame, blame.sum(axis=0), errors @ hidden, errors.sum()
        rate = LEARNING_RATE * min(step / 50, 1) * (1 - step / recipe.steps)
        for parameter, gradient, mean, square in zip(parameters, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient * gradient - square)
            parameter -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + WEIGHT_DECAY * parameter)
    return network
