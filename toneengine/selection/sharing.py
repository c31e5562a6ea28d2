"""What happens where several areas want the same pixels."""

import numpy as np

from ..image.arrays import Planes

ROUNDS = 3  # of handing on what an area was offered and did not want
FAINTEST_CLAIM = 1e-6


def shared(wishes: Planes, influences: Planes) -> Planes:
    """Masks that sum to 1 at most. Each pixel goes to the areas by their influence, but to none beyond its wish."""
    masks = wishes.reshape(len(wishes), -1).copy()
    contested = np.flatnonzero(masks.sum(axis=0) > 1)
    wanted = masks.take(contested, axis=1)
    # Squared, so that the nearer stroke rules outright where the paper's influences only lean its way.
    claims = np.square(influences.reshape(masks.shape).take(contested, axis=1)) + FAINTEST_CLAIM
    given = np.zeros_like(wanted)
    for _ in range(ROUNDS):
        offers = claims * (wanted - given)
        offers *= np.maximum(1 - given.sum(axis=0), 0) / (offers.sum(axis=0) + FAINTEST_CLAIM**2)
        given = np.minimum(given + offers, wanted)
    masks[:, contested] = given
    return masks.reshape(wishes.shape)
