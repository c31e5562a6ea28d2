"""What users stored opens whole. The fixtures are files as a release wrote them: add to them, never change them."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests import scenes
from tests.workbench.driver import Driver
from toneengine import Edit, render

FIXTURES = Path(__file__).parents[1] / "fixtures"


def holds(whole, part):
    """Later releases may add keys, but every stored value must still be there."""
    if isinstance(part, dict):
        return all(holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("edit-v1-*.json")), ids=lambda path: path.stem)
def test_an_edit_of_version_1_opens_whole_and_renders(path):
    edit, photo = Edit.load(path), scenes.bundled("rocket").fitted(200)
    assert holds(json.loads(edit.to_json()), json.loads(path.read_text()))
    assert scenes.delta_e(render(photo, edit), photo).mean() > 1


def test_saved_brushes_and_habits_of_version_1_are_taken_up():
    for name in ("brushes", "habits"):
        shutil.copy(FIXTURES / f"{name}-v1.json", Path(os.environ["TONEENGINE_CONFIG"], f"{name}.json"))
    bench = Driver(scenes.noise())
    bench.set("tab", "contrast")
    bench.set("palette.saved", action="select", index=0)
    assert (bench.controls["brush.contrast"]["value"], bench.controls["output"]["value"]) == (77, "filters")
