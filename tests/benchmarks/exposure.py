"""Automatic exposure: how near it brings photos to their references, and how much it changes good ones.

python -m tests.benchmarks.exposure DATA [--results OUT] [--method paper]

DATA holds exposure/ (NAME.jpg and NAME.ref.jpg), and photos to leave alone in good/, saliency/ and scribbles/.
Results are scored as 8-bit sRGB.
"""

import argparse
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np

import toneengine
from toneengine.image.colour import encode_srgb
from toneengine.tools.exposure import AutoExposure
from training.fitting import read_photo

LEFT_ALONE = "good", "saliency", "scribbles"


def eight_bit(photo):
    return np.rint(np.clip(encode_srgb(photo.pixels), 0, 1) * 255).astype(np.uint8)


def pairs(data):
    """The set's name, the photo and its reference."""
    for reference in sorted(data.glob("exposure/*.ref.jpg")):
        yield reference.name.split("_")[0], reference.with_name(reference.name.replace(".ref", "")), reference


def report(data, correct, results=None):
    """Score ``correct``, which is given a photo and its path."""

    def before_and_after(path):
        photo = read_photo(path)
        after = eight_bit(correct(photo, path))
        if results:
            (results / path.parent.name).mkdir(parents=True, exist_ok=True)
            cv2.imwrite(str(results / path.parent.name / f"{path.stem}.png"), after[..., ::-1])
        return eight_bit(photo), after

    gains, clipped = defaultdict(list), []
    for kind, path, reference in pairs(data):
        wanted, (before, after) = eight_bit(read_photo(reference)), before_and_after(path)
        gains[kind].append(cv2.PSNR(after, wanted) - cv2.PSNR(before, wanted))
        clipped.append(np.mean((after.max(axis=2) == 255) & (before.max(axis=2) < 250)))
    print("dB gained:", ", ".join(f"{kind} {np.mean(values):.2f}" for kind, values in gains.items()))
    print(f"newly clipped: mean {np.mean(clipped):.3%}, worst {np.max(clipped):.3%}")
    for folder in LEFT_ALONE:
        changes = np.array([mean_delta_e(*before_and_after(path)) for path in sorted(data.glob(f"{folder}/*.jpg"))])
        print(
            f"delta E on {len(changes)} of {folder}: mean {changes.mean():.2f}, median {np.median(changes):.2f}, "
            f"worst {changes.max():.2f}, over 6: {np.mean(changes > 6):.1%}",
            flush=True,
        )


def mean_delta_e(*pictures):
    before, after = (cv2.cvtColor(picture / np.float32(255), cv2.COLOR_RGB2Lab) for picture in pictures)
    return np.linalg.norm(after - before, axis=2).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--results", type=Path)
    parser.add_argument("--method", default="balanced")
    options = parser.parse_args()
    edit = toneengine.Edit(auto=AutoExposure(method=options.method))
    report(options.data, lambda photo, _: toneengine.render(photo, edit), options.results)
