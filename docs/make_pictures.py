"""Make the manual's pictures again: python -m docs.make_pictures [NAME...]

A name is a picture's, without its ending. "gimp" and "krita" are screenshots, and need the real editors.
"""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PIL import Image

from docs.examples import layout, photos, tasks
from tests.hosts.gimp import screenshot as gimp
from tests.hosts.krita import screenshot as krita
from toneengine.cli import demo

PICTURES = Path(__file__).with_name("pictures")
JPEG = {"quality": 84, "optimize": True}


def draw_demo(path: Path) -> None:
    Image.fromarray(demo.sheet(photos.bundled("coffee"), demo.EDIT)).save(path, **JPEG)


def draw_example(example: Callable[[], tasks.Panels], path: Path) -> None:
    layout.sheet(example()).save(path, **JPEG)


def take_screenshot(take: Callable[[Path, Path], None], path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        take(path, Path(folder))


MAKERS: dict[str, Callable[[Path], None]] = {
    "demo": draw_demo,
    **{example.__name__.replace("_", "-"): partial(draw_example, example) for example in tasks.EXAMPLES},
    "gimp": partial(take_screenshot, gimp.take),
    "krita": partial(take_screenshot, krita.take),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(MAKERS)} (default: all)")
    names = parser.parse_args().names or list(MAKERS)
    if unknown := set(names) - MAKERS.keys():
        parser.error(f"no picture is called {min(unknown)}")
    for name in names:
        MAKERS[name](PICTURES / f"{name}.jpg")
