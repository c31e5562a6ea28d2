"""Automatic exposure: how near it brings photos to their references, what it does for back-lit ones, and how much it
changes those that are right.

python -m tests.benchmarks.exposure DATA [--results OUT] [--method paper]

DATA holds exposure/ (NAME.jpg and NAME.ref.jpg), backlit/, and photos to leave alone in good/ and scribbles/.
Results are scored as 8-bit sRGB.
"""

import argparse
import re
from collections import defaultdict
from functools import partial
from pathlib import Path

import cv2
import numpy as np

import toneengine
from toneengine.image.colour import SRGB, decode_srgb, encode_srgb
from toneengine.tools.exposure import AutoExposure
from training.fitting import read_photo

LEFT_ALONE = "good", "scribbles"
BRIGHT = 0.35  # the luminance from which a part of a back-lit photo should stay as it is
BLACK = 0.001  # keeps a code or two from counting as stops


def eight_bit(photo):
    return np.rint(np.clip(encode_srgb(photo.pixels), 0, 1) * 255).astype(np.uint8)


def pairs(data):
    """The set's name, the photo and its reference."""
    for reference in sorted(data.glob("exposure/*.ref.jpg")):
        yield reference.name.split("_")[0], reference.with_name(reference.name.replace(".ref", "")), reference


def scene_name(path):
    return re.sub(r"(_over|_under|_[NP]15?)$", "", path.stem)


def back_lit_marks():
    """By the photo's name: the box on its dark subject, in fractions, or a word for why it has none."""
    lines = Path(__file__).with_name("backlit.txt").read_text(encoding="utf-8").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return {name: np.array(mark, float) / 100 if len(mark) == 4 else mark[0] for name, *mark in rows}


def report(data, correct, results=None):
    """Score ``correct``, which is given a photo and its path."""
    run = partial(before_and_after, correct, results)
    report_pairs(data, run)
    report_back_light(data, run)
    for folder in LEFT_ALONE:
        changes = np.array([mean_delta_e(*run(path)) for path in sorted(data.glob(f"{folder}/*.jpg"))])
        print(
            f"delta E on {len(changes)} of {folder}: mean {changes.mean():.2f}, median {np.median(changes):.2f}, "
            f"worst {changes.max():.2f}, over 6: {np.mean(changes > 6):.1%}",
            flush=True,
        )


def before_and_after(correct, results, path):
    photo = read_photo(path)
    after = eight_bit(correct(photo, path))
    if results:
        (results / path.parent.name).mkdir(parents=True, exist_ok=True)
        cv2.imwrite(str(results / path.parent.name / f"{path.stem}.png"), after[..., ::-1])
    return eight_bit(photo), after


def report_pairs(data, run):
    gains, clipped = defaultdict(list), []
    for kind, path, reference in pairs(data):
        wanted, (before, after) = cv2.imread(str(reference))[..., ::-1], run(path)
        gains[kind].append(cv2.PSNR(after, wanted) - cv2.PSNR(before, wanted))
        clipped.append(np.mean((after.max(axis=2) == 255) & (before.max(axis=2) < 250)))
    print("dB gained:", ", ".join(f"{kind} {np.mean(values):.2f}" for kind, values in gains.items()))
    print(f"newly clipped: mean {np.mean(clipped):.3%}, worst {np.max(clipped):.3%}", flush=True)


def report_back_light(data, run):
    rows = []
    for name, mark in back_lit_marks().items():
        pictures = run(data / "backlit" / f"{name}.jpg")
        if isinstance(mark, str):
            print(f"{name}, {mark}: delta E {mean_delta_e(*pictures):.2f}")
        else:
            rows.append(rescue(*pictures, mark))
    lift, contrast, bright, black = np.array(rows).T
    lifted = lift >= 1
    print(f"back light: {lifted.sum()} of {len(rows)} subjects gain a stop; median {np.median(lift):.2f} stops")
    if lifted.any():
        print(
            f"  local contrast they keep: median {np.median(contrast[lifted]):.0%}, least {contrast[lifted].min():.0%}"
        )
    print(f"  bright parts: median {np.median(bright):+.2f} stops, most {bright.max():+.2f}, least {bright.min():+.2f}")
    print(f"  blacks rise by: median {np.median(black):.0f} codes, most {black.max():.0f}", flush=True)


def rescue(before, after, box):
    """The subject's median gain, the share of its local contrast that it keeps, the bright parts' gain, and black's."""
    old, new = (np.log2(SRGB.luminance(decode_srgb(each / np.float32(255))) + BLACK) for each in (before, after))
    left, top, right, bottom = np.rint(box * np.tile(old.shape[::-1], 2)).astype(int)
    inside, scale = np.s_[top:bottom, left:right], max(old.shape) / 400
    dark = old[inside] <= np.percentile(old[inside], 80)  # not the sky that shows in the box

    def local_contrast(stops):
        fine, coarse = (cv2.GaussianBlur(stops, (0, 0), sigma * scale) for sigma in (0.7, 2.5))
        return np.median(np.abs(fine - coarse)[inside][dark])

    gain, kept = new - old, local_contrast(new) / local_contrast(old)
    black = np.percentile(after, 0.5) - np.percentile(before, 0.5)
    return np.median(gain[inside][dark]), kept, gain[old > np.log2(BRIGHT)].mean(), black


def mean_delta_e(*pictures):
    before, after = (cv2.cvtColor(picture / np.float32(255), cv2.COLOR_RGB2Lab) for picture in pictures)
    return np.linalg.norm(after - before, axis=2).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--results", type=Path)
    parser.add_argument("--method", default="balanced")
    options = parser.parse_args()
    edit = toneengine.Edit(2, auto=AutoExposure(method=options.method))
    report(options.data, lambda photo, _: toneengine.render(photo, edit), options.results)
