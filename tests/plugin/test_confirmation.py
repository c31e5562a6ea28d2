from types import SimpleNamespace

import pytest

from plugin.common.confirmation import Written, brief_confirmation


@pytest.mark.parametrize(("output", "replaced", "start"), [("layers", True, "Replaced"), ("masks", True, "Added")])
def test_the_brief_form_is_a_whole_sentence_that_fits_a_status_bar(output, replaced, start):
    text = brief_confirmation(SimpleNamespace(applied={"output": output, "masks_as": "channels"}), Written(replaced))
    assert text.startswith(start)
    assert text.endswith(".")
    assert len(text) < 40
