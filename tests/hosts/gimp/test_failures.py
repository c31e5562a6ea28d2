"""Whatever goes wrong, the user is told why and the image is as it was."""

import os
import signal

import numpy as np
import pytest

from tests.hosts.gimp.pictures import CUP, EDIT, coffee, edit_of


@pytest.fixture
def image(gimp):
    image = gimp.image_of(coffee())
    gimp.of_image(image, "clean_all")
    return image


def is_untouched(gimp, image):
    return not gimp.facts(image)["dirty"] and list(gimp.tree(image)) == ["Photo"]


def test_an_indexed_image_is_explained(gimp, image):
    gimp.make_indexed(image)
    assert "Image > Mode > RGB" in gimp.run(image, edit=EDIT)


def test_a_bad_edit_is_named(gimp, image):
    assert "holds no Edit" in gimp.run(image)
    assert "regions[0]" in gimp.run(image, edit=edit_of({**CUP, "exposur": 1}))
    assert is_untouched(gimp, image)


def test_a_missing_engine_says_what_to_do(gimp, editors, image):
    address = editors.gimp_plugin / "toneengine_gimp/common/engine.json"
    kept = address.read_text()
    address.write_text('{"python": "/nowhere/python"}')
    try:
        for procedure in ("plug-in-toneengine", "plug-in-toneengine-auto"):
            assert "<Image>/Filters" in gimp.menus_of(procedure)
            arguments = {} if procedure.endswith("auto") else {"edit": EDIT}
            assert "install/bootstrap.py" in gimp.run(image, procedure, **arguments)
    finally:
        address.write_text(kept)
    assert is_untouched(gimp, image)


def test_killing_the_engine_changes_nothing(gimp, image):
    answer = gimp.begin("run", image, edit=EDIT)
    os.kill(gimp.process.wait_until(gimp.process.engines, "the engine")[0], signal.SIGKILL)
    assert "Nothing was changed" in answer()
    assert is_untouched(gimp, image)


def test_a_stored_edit_that_cannot_be_read_is_left_intact(gimp, image):
    gimp.apply(image, EDIT)
    before = gimp.seen(image)
    gimp.store_edit(image, newer := '{"version": 99, "wonders": []}')
    assert "newer Tone Engine" in gimp.run(image, edit=edit_of(CUP))
    assert gimp.stored_edit(image) == newer
    gimp.store_edit(image, damaged := EDIT[:40])
    assert "not JSON" in gimp.run(image, "plug-in-toneengine-auto")
    assert gimp.stored_edit(image) == damaged
    assert np.array_equal(gimp.seen(image), before)
