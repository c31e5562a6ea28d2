"""Time and peak memory of ``toneengine apply`` on one large photo, stored in each format.

Usage: python -m tests.benchmarks.commands PHOTO
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from toneengine.files.photos import count_pixels

EDIT = {"version": 2, "regions": [{"exposure": -1, "strokes": [{"points": [[0.1, 0.1], [0.9, 0.12]]}]}]}
FILES = [("jpg", 8), ("png", 8), ("png", 16), ("tif", 16), ("tif", 32), ("exr", 16), ("exr", 32), ("hdr", 32)]


# A child's peak memory starts at its parent's, so the command is started by a small process of its own.
STARTER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(status != 0)
"""


def measured(*words):
    """Seconds by the clock, seconds of CPU and peak bytes of one command."""
    command = [sys.executable, "-m", "toneengine", *map(str, words), "--overwrite"]
    seconds, cpu, peak = map(float, subprocess.check_output([sys.executable, "-c", STARTER, *command]).split())
    return seconds, cpu, peak * (1 if sys.platform == "darwin" else 1024)


def main(photo):
    pixels = count_pixels(photo)
    with tempfile.TemporaryDirectory() as folder:
        edit = Path(folder, "edit.json")
        edit.write_text(json.dumps(EDIT))
        print(f"{pixels / 1e6:.1f} MP\n| File | Seconds | CPU seconds | Peak bytes a pixel |\n|---|---|---|---|")
        for ending, bits in FILES:
            source = Path(folder, f"photo.{ending}")
            measured("apply", photo, "--edit", edit, "--depth", bits, "-o", source)
            seconds, cpu, peak = measured("apply", source, "--edit", edit, "-o", source)
            print(f"| {ending}, {bits} bits | {seconds:.1f} | {cpu:.1f} | {peak / pixels:.0f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
