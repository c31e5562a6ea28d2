"""The docker in Krita's window, with real pointer events."""

import os
import signal

import numpy as np
import pytest

from tests.hosts.editors import wait_until
from tests.hosts.gestures import Gestures
from tests.hosts.krita.docker import Docker, Hands
from tests.hosts.krita.pictures import GROUND, TOLERANCES, edit_of, error, put, rendered, rocket, seen
from tests.hosts.screen import Screen
from toneengine import Photo, read, write

PHOTO = rocket(step=2)
SKY = (0.2, 0.15), (0.4, 0.2)


@pytest.fixture(scope="module")
def window(editors):
    with Screen(editors) as screen:
        yield Docker(editors, screen)


@pytest.fixture
def docker(window, request):
    window.open(PHOTO)
    yield window
    window.screen.screenshot(window.screen.editors.home / f"logs/{request.node.name}.png")
    uncaught = window.krita.run("[uncaught.pop() for _ in list(uncaught)]")
    window.krita.close_all()
    assert not uncaught


def test_among_kritas_usual_dockers_it_finds_room_on_a_laptop(window):
    put(window.krita, PHOTO)
    window.krita.view()  # the first document brings them back
    window.at_rest()
    assert window.krita.run("any(each.isVisible() for each in krita.dockers() if each.objectName() == 'KisLayerBox')")
    window.until(lambda: window.krita.run("docker().height() > 600 and docker().width() < 400"), "a column of its own")
    window.krita.close_all()


def darken_the_sky(docker):
    docker.stroke(*SKY)
    docker.press("region.exposure", "bar", 0.35)
    (region,) = docker.edit.regions
    assert region.exposure == pytest.approx(-1.2, abs=0.15)
    assert region.strokes[0].points[0] == pytest.approx(SKY[0], abs=0.02)


def shows(docker, edit):
    return error(seen(docker.krita), rendered(PHOTO, edit.to_json())) <= TOLERANCES["U8"]


def test_scribble_slide_apply_and_undo(docker):
    darken_the_sky(docker)
    steps = docker.krita.undo_steps()
    docker.apply()
    assert shows(docker, docker.edit)
    assert docker.krita.undo_steps() == steps + 1
    docker.until(lambda: docker.krita.run("document.activeNode().name()") == "Photo", "the photo to be active again")
    docker.krita.trigger("edit_undo")
    docker.until(lambda: docker.krita.tree() == ["Photo"], "the undo")
    np.testing.assert_array_equal(seen(docker.krita), PHOTO)


def test_every_gesture(docker):
    Gestures(Hands(docker)).all()


def test_scribbles_on_the_canvas_are_followed_and_hidden_on_apply(docker):
    krita = docker.krita
    docker.press("document.scribbles")
    docker.until(lambda: "scribbles" in krita.run("document.activeNode().name()"), "the scribble layer")

    def paint():
        docker.screen.drag(docker.reach(*krita.on_canvas(60, 30)), krita.on_canvas(130, 40))
        docker.until(lambda: docker.edit.regions, "a region")

    paint()
    krita.trigger("edit_undo")
    docker.until(lambda: not docker.edit.regions, "the region to go")
    paint()
    docker.press("region.exposure", "bar", 0.35)
    docker.apply()
    assert shows(docker, docker.edit)


def test_with_protect_in_hand_the_canvas_holds_a_region_back(docker):
    krita = docker.krita
    darken_the_sky(docker)
    docker.press("mode.protect")
    docker.press("document.scribbles")
    docker.until(lambda: "scribbles" in krita.run("document.activeNode().name()"), "the scribble layer")
    docker.screen.drag(docker.reach(*krita.on_canvas(230, 30)), krita.on_canvas(290, 40))
    docker.until(lambda: [each.brush for each in docker.edit.regions[0].strokes] == ["basic", "protect"], "protection")
    assert len(docker.edit.regions) == 1


def test_a_vector_layers_paths_become_strokes(docker):
    docker.krita.draw("Sky", '<path d="M 32 21.4 L 128 42.8" fill="none" stroke="red" stroke-width="3"/>')
    docker.press("document.paths")
    (region,) = docker.until(lambda: docker.edit.regions, "a region")
    points = region.strokes[0].points
    assert (region.name, *points[0], *points[-1]) == pytest.approx(("Sky", 0.1, 0.1, 0.4, 0.2), abs=0.01)


def test_after_an_undo_the_saved_file_opens_with_the_edit_of_the_layers_that_it_holds(docker, tmp_path):
    krita = docker.krita
    darken_the_sky(docker)
    docker.apply()
    first, steps = docker.edit, krita.undo_steps()
    krita.apply(edit_of(GROUND))
    for left in (steps + 1, steps):
        krita.trigger("edit_undo")
        docker.until(lambda left=left: krita.undo_steps() == left, "the undo")
    krita.run("document.setBatchmode(True)")
    krita.save(tmp_path / "saved.kra")
    krita.close_all()
    krita.load(tmp_path / "saved.kra")
    krita.select((0, 0, 50, 50))  # which is offered, and must not cut the stored work down
    krita.view()
    assert docker.edit == first
    assert krita.place("limit")
    assert shows(docker, first)


def test_live_mode_shows_each_change_without_an_undo_step(docker):
    darken_the_sky(docker)
    docker.tick("live")
    docker.until(lambda: shows(docker, docker.edit), "the live picture")
    steps = docker.krita.undo_steps()
    docker.press("region.exposure", "bar", 0.65)
    docker.until(lambda: shows(docker, docker.edit), "the new live picture")
    assert (docker.edit.regions[0].exposure > 0, docker.krita.undo_steps()) == (True, steps)
    docker.tick("live")
    docker.until(lambda: docker.krita.tree() == ["Photo"], "the live layer to go")


def test_a_crop_and_a_flip_are_followed_while_something_is_selected(docker):
    krita = docker.krita
    krita.select((0, 0, 250, 150))
    darken_the_sky(docker)
    docker.apply()
    for motion in ("crop", "flip"):
        before = docker.edit
        krita.move(motion)
        moved = seen(krita)
        docker.until(lambda before=before: docker.edit != before, "the strokes to move")
        assert "cannot" not in krita.run("widget('status').text()")
        docker.apply()
        assert np.abs(seen(krita) - moved)[..., :3].mean() < 0.7 / 255


def test_each_document_keeps_its_own_edit(docker):
    darken_the_sky(docker)
    docker.open(PHOTO[::-1])
    assert not docker.edit.regions
    docker.krita.switch_to(0)
    assert docker.edit.regions[0].exposure < 0


def test_killing_the_engine_during_apply_loses_nothing(docker):
    darken_the_sky(docker)
    edit, (engine,) = docker.edit, docker.krita.process.engines()
    os.kill(engine, signal.SIGSTOP)
    docker.click("apply")
    docker.at("cancel")
    os.kill(engine, signal.SIGKILL)
    docker.until(lambda: "started again" in docker.krita.run("widget('status').text()"), "the message")
    assert docker.krita.tree() == ["Photo"]
    assert docker.edit == edit


def test_the_other_tabs_work_and_hdr_goes_into_a_copy(docker):
    docker.tab("Auto")
    docker.tick("auto.on")
    docker.tab("Contrast brush")
    docker.stroke((0.1, 0.6), (0.9, 0.6))
    docker.tab("HDR")
    docker.tick("hdr.on")
    edit = docker.edit
    assert None not in (edit.auto, edit.contrast.strokes[0], edit.expansion)
    docker.click("apply")
    docker.answer("Make a Copy")
    docker.until(lambda: docker.krita.run("len(krita.activeWindow().views())") == 2, "the copy")
    assert docker.krita.tree() == ["Photo"]
    docker.krita.switch_to(1)
    assert seen(docker.krita).max() > 2


def test_an_ultra_hdr_file_is_exported_and_the_docker_goes_on(docker, tmp_path):
    docker.tab("HDR")
    docker.tick("hdr.on")
    docker.choose("hdr.export", "Export HDR", tmp_path / "glow.jpg")
    assert b"hdrgm" in (tmp_path / "glow.jpg").read_bytes()


def test_white_is_picked_and_the_edit_is_run_on_a_folder(docker, tmp_path):
    write(tmp_path / "grey.png", Photo(np.full((40, 60, 3), 0.2)))
    docker.stroke(*SKY)
    docker.screen.key("w")
    docker.at_rest()
    docker.stroke(SKY[1], SKY[1])  # a click on the blue sky
    assert docker.edit.regions[0].temperature > 50
    docker.choose("folder", "Run on a folder", tmp_path)
    red, _, blue = read(tmp_path / "edited/grey.png").pixels[7, 18]
    assert red > 1.5 * blue


def test_the_large_view_fills_the_window_and_goes_back(docker):
    def preview_width():
        return docker.krita.place("preview")[2]

    docked = preview_width()
    docker.click("large")
    docker.until(lambda: preview_width() > 800, "a large preview")
    docker.at_rest()
    darken_the_sky(docker)
    docker.click("large")
    docker.until(lambda: preview_width() == docked, "the docker to go back")


def test_auto_exposure_is_one_action(docker):
    dark = PHOTO * np.float32([0.3, 0.3, 0.3, 1])
    docker.open(dark)
    docker.krita.trigger("toneengine_auto_exposure")
    docker.until(lambda: "Auto exposure" in str(docker.krita.tree()), "the result")
    docker.until(lambda: docker.edit.auto, "the docker to follow")
    assert seen(docker.krita)[..., :3].mean() > 1.5 * dark[..., :3].mean()


def test_no_engine_outlives_krita(window):
    window.open(PHOTO)
    (engine,) = window.krita.process.engines()
    os.kill(window.krita.run("__import__('os').getpid()"), signal.SIGKILL)
    wait_until(lambda: engine not in window.krita.process.family(), "the engine to end")
