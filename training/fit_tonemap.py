"""Choose the tone mapper's Targets by TMQI, and score that choice on each radiance map with the map left out.

python -m training.fit_tonemap DATA

Every map is rendered with every candidate, so one table of scores serves all the folds.
"""

import sys

import numpy as np
from scipy.stats import qmc

import toneengine
from tests.benchmarks.tonemap import QualityIndex, radiance_maps, summary
from toneengine.image.tile import Tile
from toneengine.tools.tonemap import ToneMapper, ToneMapping
from toneengine.tools.tonemap.estimation import Targets

# Set by eye, because TMQI rewards more texture and more burnt highlights than look natural.
LEAST = Targets(0.43, 0.05, 0.08, 6.0, 0.7, 0.2, -0.25, 0.8)
MOST = Targets(0.47, 0.07, 0.14, 7.5, 0.95, 0.6, 0.1, 1.3)
CANDIDATES = 128
AVERAGED = 8  # of the best candidates; the very best owes too much to luck
STRUCTURE_WEIGHT = 0.5  # beside the index, which alone would trade structure for contrast


class Scene:
    def __init__(self, path):
        photo = toneengine.read(path)
        self._tile, self._mapper, self._index = Tile.whole(photo), ToneMapper(photo.working), QualityIndex(photo)

    def scores(self, targets):
        photo, effect = self._tile.photo, self._mapper.effect(ToneMapping(), Targets(*map(float, targets)))
        return self._index(photo.with_pixels(effect(photo.pixels, self._tile)))


def choose(candidates, table):
    """The table holds the index and the structure for each map and candidate."""
    merits = table.mean(axis=0) @ [1, STRUCTURE_WEIGHT]
    return Targets(*candidates[np.argsort(-merits)[:AVERAGED]].mean(axis=0).round(3).tolist())


def main(data):
    scenes = list(map(Scene, radiance_maps(data)))
    candidates = qmc.scale(qmc.Sobol(len(LEAST), seed=0).random(CANDIDATES), LEAST, MOST)
    table = np.array([[scene.scores(targets) for targets in candidates] for scene in scenes])
    targets = choose(candidates, table)
    print(targets)
    print("fitted:", summary([scene.scores(targets) for scene in scenes]))
    unseen = [scene.scores(choose(candidates, np.delete(table, index, 0))) for index, scene in enumerate(scenes)]
    print("each map left out:", summary(unseen))


if __name__ == "__main__":
    main(sys.argv[1])
