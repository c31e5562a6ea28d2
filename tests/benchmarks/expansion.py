"""How near expansion comes to HDR originals that were clipped to 8 bits.

python -m tests.benchmarks.expansion DATA    # DATA/hdr holds the radiance maps
"""

import sys
from pathlib import Path

import numpy as np

from toneengine import Edit, read, render
from toneengine.image.colour import decode_srgb, encode_srgb
from toneengine.tools.expansion import LINEAR, REFERENCE_WHITE, Expansion

PEAK = Expansion().peak / REFERENCE_WHITE
DARKEST = 0.002  # of white: below it, 8 bits hold too little to compare
CLIPPED_PERCENTS = (1, 5, 15)

METHODS = {
    "default": lambda photo: render(photo, Edit(2, expansion=Expansion())).luminance,
    "default, no restraint": lambda photo: render(photo, Edit(expansion=Expansion(restraint=0))).luminance,
    "linear": lambda photo: render(photo, Edit(expansion=LINEAR)).luminance,
    "gamma 2": lambda photo: PEAK * photo.luminance**2,
    "gamma 1.4": lambda photo: PEAK * photo.luminance**1.4,
    "not expanded": lambda photo: photo.luminance,
}


def errors(original, clipped_percent, expand):
    """RMS error in stops against the original as the display would show it: as is, at the best scale, in highlights."""
    light = np.maximum(original.pixels, 0) / np.percentile(original.luminance, 100 - clipped_percent)
    ordinary = original.with_pixels(decode_srgb(np.rint(255 * encode_srgb(np.minimum(light, 1))) / 255))
    truth = np.minimum(original.space.luminance(light), PEAK)
    seen = truth > DARKEST
    stops = np.log2(np.maximum(expand(ordinary)[seen], DARKEST / 16) / truth[seen])
    return np.sqrt(np.mean(stops**2)), stops.std(), np.sqrt(np.mean(stops[truth[seen] > 1] ** 2))


def main(data):
    originals = [read(path).fitted(800) for path in sorted((data / "hdr").iterdir()) if path.suffix in (".exr", ".hdr")]
    print(f"{'RMS error in stops':22}{'clipped':>8}{'all':>8}{'rescaled':>10}{'highlights':>12}")
    for percent in CLIPPED_PERCENTS:
        for name, expand in METHODS.items():
            as_is, rescaled, highlights = np.mean([errors(each, percent, expand) for each in originals], axis=0)
            print(f"{name:22}{percent:7}%{as_is:8.2f}{rescaled:10.2f}{highlights:12.2f}", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
