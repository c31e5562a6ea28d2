"""Score tone mapping on every radiance map in DATA/hdr, and write the results as 8-bit sRGB.

python -m tests.benchmarks.tonemap DATA OUT [CURVE]
"""

import sys
from pathlib import Path

import cv2
import numpy as np
from scipy.special import ndtr

import toneengine
from tests.benchmarks.exposure import eight_bit
from toneengine.tools.tonemap import ToneMapping

_LUMA = np.array([0.2126, 0.7152, 0.0722])
_SCALES = {16: 0.0448, 8: 0.2856, 4: 0.3001, 2: 0.2363, 1: 0.1333}  # cycles a degree, and the weight of each
_WINDOW = 11


class QualityIndex:
    """TMQI (Yeganeh and Wang 2013) of any rendering of one scene. It has not been checked against its authors' code."""

    def __init__(self, scene: toneengine.Photo) -> None:
        light = np.maximum(scene.pixels, 0) @ _LUMA
        self._scene = list(_pyramid((light - light.min()) * (2.0**32 - 1) / np.ptp(light)))

    def __call__(self, picture: toneengine.Photo) -> tuple[float, float]:
        """The index, and its structural fidelity."""
        codes = eight_bit(picture) @ _LUMA
        fidelities = list(map(_fidelity, self._scene, _pyramid(codes)))
        structure = np.prod(np.power(fidelities, list(_SCALES.values())))
        return 0.8012 * structure**0.3046 + 0.1988 * _naturalness(codes) ** 0.7088, structure


def _windowed(plane):
    rim = _WINDOW // 2
    return cv2.GaussianBlur(plane, (_WINDOW, _WINDOW), 1.5)[rim:-rim, rim:-rim]


def _pyramid(plane):
    """At each scale: the plane, its local mean and deviation, and the chance that the eye sees that deviation."""
    for frequency in _SCALES:
        mean = _windowed(plane)
        deviation = np.sqrt(np.maximum(_windowed(plane**2) - mean**2, 0))
        sensitivity = 260 * (0.0192 + 0.114 * frequency) * np.exp(-((0.114 * frequency) ** 1.1))
        yield plane, mean, deviation, ndtr(3 * (deviation * 1.4 * sensitivity / 128 - 1))
        plane = cv2.blur(plane, (2, 2))[1::2, 1::2]


def _fidelity(scene, picture):
    planes, means, deviations, seen = (first * second for first, second in zip(scene, picture, strict=True))
    correlation = (np.clip(_windowed(planes) - means, -deviations, deviations) + 10) / (deviations + 10)
    return max(np.mean(correlation * (2 * seen + 0.01) / (scene[-1] ** 2 + picture[-1] ** 2 + 0.01)), 0)


def _naturalness(codes):
    """How usual the mean and the contrast within blocks are: a Gaussian and a beta density, each over its peak."""
    rows, columns = np.array(codes.shape) // _WINDOW
    blocks = codes[: rows * _WINDOW, : columns * _WINDOW].reshape(rows, _WINDOW, columns, _WINDOW)
    contrast, usual = min(blocks.std(axis=(1, 3), ddof=1).mean() / 64.29, 1), 3.4 / 12.5
    brightness = np.exp(-0.5 * ((codes.mean() - 115.94) / 27.99) ** 2)
    return brightness * (contrast / usual) ** 3.4 * ((1 - contrast) / (1 - usual)) ** 9.1


def radiance_maps(data: Path) -> list[Path]:
    return sorted(path for path in Path(data, "hdr").iterdir() if path.suffix in (".exr", ".hdr"))


def summary(scores: list[tuple[float, float]]) -> str:
    return "TMQI {:.3f}, structure {:.3f}".format(*np.mean(scores, axis=0))


def main(data, results, curve="reinhard"):
    Path(results).mkdir(parents=True, exist_ok=True)
    scores = []
    for path in radiance_maps(data):
        scene = toneengine.read(path)
        picture = toneengine.render(scene, toneengine.Edit(2, tonemap=ToneMapping(curve=curve)))
        toneengine.write(Path(results, f"{path.stem}.png"), picture, depth=8)
        scores.append(QualityIndex(scene)(picture))
        print(f"{path.stem}: {summary(scores[-1:])}")
    print(summary(scores))


if __name__ == "__main__":
    main(*sys.argv[1:])
