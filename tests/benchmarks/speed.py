"""Every figure of docs/performance.md, each beside its peer in the same run.

    python -m tests.benchmarks.speed DATA [PART...]

DATA holds photos in large/ and hdr/. The peers for tone mapping need pfstools, pfstmo and gegl on the PATH, and
the editors are those of the tests.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import cv2
import numpy as np

import toneengine
from tests.benchmarks import commands, latency
from toneengine import Edit, Photo
from toneengine.files.photos import count_pixels

NUTHATCH = "large/nuthatch.jpg"  # 20.4 MP


def scribbled(spots):
    regions = [{"exposure": x - 0.6, "contrast": 20, "strokes": [{"points": latency.line(x, y)}]} for x, y in spots]
    return json.dumps({"version": 2, "regions": regions})


FOUR_REGIONS = scribbled(latency.SPOTS)
FORTY_REGIONS = scribbled((0.02 + 0.12 * column, 0.08 + 0.2 * row) for column in range(8) for row in range(5))
BLURRED = json.dumps({"version": 2, "regions": [{"shapes": [{"kind": "subject"}], "invert": True, "blur": 60}]})
TONE_MAPPERS = {
    "pfstmo_mantiuk08": "pfsin {0} | pfstmo_mantiuk08 -q | pfsout {1}.ppm",
    **{f"gegl {name}": f"gegl {{0}} -o {{1}}.png -- gegl:{name}" for name in ("fattal02", "mantiuk06")},
}


def report(work, seconds, megapixels, note=""):
    """Also in copies of so many float pixels, the least that any step can cost. That drifts, so it is timed anew."""
    pixels = np.ones((1000 * min(round(megapixels), 20), 1000, 3), np.float32)
    copy = median(best_of(1, pixels.copy) for _ in range(9)) * megapixels / (pixels.size / 3e6)
    print(f"{work:58}{seconds:8.3f} s {seconds / copy:5.0f} copies of {1000 * copy:5.1f} ms  {note}", flush=True)


def report_command(work, source, *words):
    """The quickest of three runs, and the most memory."""
    runs, pixels = [commands.measured(words[0], source, *words[1:]) for _ in range(3)], count_pixels(source)
    report(work, min(runs)[0], pixels / 1e6, f"{max(peak for *_, peak in runs) / pixels:.0f} bytes a pixel")


def best_of(count, work):
    def once():
        began = time.perf_counter()
        work()
        return time.perf_counter() - began

    return min(once() for _ in range(count))


def stretched(photo, megapixels):
    scale = (megapixels * 1e6 / (photo.width * photo.height)) ** 0.5
    size = round(scale * photo.width), round(scale * photo.height)
    return photo.with_pixels(cv2.resize(photo.pixels, size, interpolation=cv2.INTER_LINEAR))


def report_apply(work, source, edit, folder):
    (folder / "edit.json").write_text(edit)
    report_command(work, source, "apply", "--edit", folder / "edit.json", "-o", folder / "out.jpg")


def solver(data, folder):
    subprocess.run([sys.executable, "-m", "tests.benchmarks.solver", data], check=True)


def pipe(data, folder):
    for work, seconds in latency.measure(toneengine.read(data / NUTHATCH)):
        report(work, seconds, 20.4 if work.startswith((latency.APPLY, "Engine start")) else 1)


def exposure(data, folder):
    photo = stretched(toneengine.read(data / "large/sunset.jpg"), 16)
    dark, edit = photo.pixels / 4, Edit.from_json('{"version": 2, "auto": {}}')
    report("Automatic exposure, 16 MP", best_of(3, lambda: toneengine.render(Photo(dark), edit)), 16)
    for name, guide in (("its luminance", photo.luminance), ("its colours", photo.pixels)):
        seconds = best_of(2, lambda guide=guide: cv2.ximgproc.guidedFilter(guide, guide, 100, 0.01))
        report(f"  peer: guidedFilter of {name}", seconds, 16)


def render(data, folder):
    pixels = toneengine.read(data / NUTHATCH).pixels
    for count, text in ((4, FOUR_REGIONS), (40, FORTY_REGIONS)):
        seconds = best_of(3, lambda text=text: toneengine.render(Photo(pixels), Edit.from_json(text)))
        report(f"Render 20 MP with {count} regions", seconds, pixels.size / 3e6)
        report_apply("  the whole command, JPEG to JPEG", data / NUTHATCH, text, folder)


def memory(data, folder):
    report_apply("apply, with a blurred background", data / NUTHATCH, BLURRED, folder)
    for *words, ending in (
        ("auto", "jpg"),
        ("tonemap", "jpg"),
        ("mask", "--subject", "png"),
        ("expand", "--saturation=20", "jpg"),
        *(("expand", ending) for ending in ("jpg", "png", "exr", "avif")),
    ):
        report_command(f"{' '.join(words)}, to {ending}", data / NUTHATCH, *words, "-o", folder / f"out.{ending}")


def tonemap(data, folder):
    source = folder / "large.hdr"
    toneengine.write(source, stretched(toneengine.read(data / "hdr/MtTamWest.exr"), 12))
    report_command("toneengine tonemap, 12 MP", source, "tonemap", "-o", folder / "out.png")
    for name, command in TONE_MAPPERS.items():
        if shutil.which(name.split()[0]) is None:
            print(f"  peer: {name} is not installed")
            continue
        words = command.format(source, folder / "peer")
        report(
            f"  peer: {name}",
            best_of(1, lambda w=words: subprocess.run(w, shell=True, check=True, capture_output=True)),
            12,
        )


def scaling(data, folder):
    photo = toneengine.read(data / "large/sunset.jpg")
    for megapixels in (12, 120):
        toneengine.write(folder / "in.jpg", stretched(photo, megapixels))
        report_apply(f"The whole command with 4 regions, on {megapixels} MP", folder / "in.jpg", FOUR_REGIONS, folder)


def editors(data, folder):
    from tests.benchmarks import in_gimp, in_krita

    for name, editor in (("GIMP", in_gimp), ("Krita", in_krita)):
        seconds = editor.apply_seconds(data / NUTHATCH, FOUR_REGIONS, folder)
        report(f"Apply on 20 MP in {name}, the engine's start included", seconds, 20.4)


PARTS = {part.__name__: part for part in (solver, pipe, exposure, render, memory, tonemap, scaling, editors)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts or PARTS:
            PARTS[name](arguments.data, Path(scratch))
