"""The docker's widgets under Krita 5's toolkit and under Krita 6's."""

import json

import pytest

from tests import scenes
from tests.hosts.krita.remote import INSIDE
from tests.workbench.driver import Driver


@pytest.mark.parametrize("binding", ["PyQt5", "PyQt6"])
def test_every_tab_is_built_drawn_and_answers_the_pointer(editors, tmp_path, binding):
    bench, descriptions = Driver(scenes.step_edge()), []
    bench.stroke((0.2, 0.5))
    for tab, switch in (("auto", "auto.on"), ("regions", "split"), ("contrast", "tool.contrast"), ("hdr", "hdr.on")):
        bench.set("tab", tab)
        bench.set(switch, True)
        descriptions.append(bench.view)
    (tmp_path / "controls.json").write_text(json.dumps(descriptions))
    command = "/usr/bin/python3", "-B", INSIDE / "widgets.py", binding, tmp_path / "controls.json"
    output = editors.run(*command, env={"QT_QPA_PLATFORM": "offscreen"}).output
    report = json.loads(next(line for line in output.splitlines() if line.startswith("{")))
    assert report["binding"] == f"{binding}.QtCore"
    ids = {request.get("id") for request in report["sent"]}
    assert {"auto.strength", "region.exposure", "regions.new", "brush.within_edges", "hdr.peak", "hdr.export"} <= ids
    assert {request.get("button") or request.get("key") for request in report["sent"]} >= {"right", "m"}
