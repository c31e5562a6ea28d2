"""The whole way from a zip file to an edited photo, in each real editor, from a new home folder and with no terminal.

Each sets a whole engine up, so they run only when named: python3 install/bootstrap.py --test tests/hosts/from_zip.py
The screenshots are left in each test's folder.
"""

import shutil
import subprocess
import sys

import pytest

from tests.hosts.editors import CHECKOUT, GIMPRC, Editors, wait_until
from tests.hosts.gimp.dialog import Desktop, Dialog
from tests.hosts.gimp.pictures import coffee
from tests.hosts.krita.docker import Docker
from tests.hosts.krita.pictures import put, rocket
from tests.hosts.krita.remote import Remote, add_remote_control
from tests.hosts.screen import Screen

SET_UP_SECONDS = 1800
TITLE = "^Set Up Tone Engine"


@pytest.fixture(scope="module")
def shop(editors):
    """The zip files, and the libraries' wheels for the Python beside the editors, which is to use no network."""
    folder, wheels = editors.folder / "zips", editors.folder / "wheels"
    subprocess.run(
        [sys.executable, CHECKOUT / "install/make_zips.py", "--system=linux", "--output", folder], check=True
    )
    python = editors.run("python3", "-c", "import sys; print(*sys.version_info[:2], sep='.')").output.strip()
    download = ["download", "--quiet", "--no-deps", "--only-binary=:all:", "--python-version", python, "--dest", wheels]
    subprocess.run([sys.executable, "-m", "pip", *download, "-r", CHECKOUT / "install/requirements.lock"], check=True)
    return editors.folder


@pytest.fixture
def newcomer(shop, request):
    with Screen(Editors(shop, f"the home of {request.node.name}")) as screen:
        try:
            yield screen
        finally:
            photograph(screen, "last")


def photograph(screen, name):
    screen.screenshot(screen.editors.home / f"{name}.png")


def point_pip_at(screen, folder):
    settings = screen.editors.home / ".pip/pip.conf"  # The tests of Krita move ~/.config.
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(f"[global]\nno-index = true\nfind-links = {folder}\n")


def set_up(screen, shop, editor, offer, says, press):
    """Fail for want of the libraries, try again, cancel, and then see it through."""

    def is_working():
        return any("toneengine_install.from_zip" in command for command in editor.family().values())

    point_pip_at(screen, shop / "zips")
    offer()
    photograph(screen, "1-offer")
    press("Set Up")
    editor.wait_until(lambda: says("did not finish"), "the failure")
    press("Copy the Log")
    photograph(screen, "2-failure")

    point_pip_at(screen, shop / "wheels")
    press("Try Again")
    editor.wait_until(lambda: says("Step 2") and is_working(), "the download")
    press("Cancel")
    wait_until(lambda: not is_working() and not screen.windows(TITLE), "the set-up to end")

    offer()
    press("Set Up")
    editor.wait_until(lambda: says("Step 3") or says("did not finish"), "the compiling", SET_UP_SECONDS)
    photograph(screen, "3-progress")
    editor.wait_until(lambda: says("is ready") or says("did not finish"), "the set-up's end", SET_UP_SECONDS)
    photograph(screen, "4-ready")
    assert says("is ready")
    press("Continue")


def test_gimp(shop, newcomer):
    settings = newcomer.editors.gimp_settings
    shutil.unpack_archive(next(shop.glob("zips/*-gimp-*")), settings / "plug-ins")
    (settings / "plug-ins/tone-engine/tone-engine.py").chmod(0o755)  # as the zip says, which Python does not heed
    (settings / "gimprc").write_text(GIMPRC)
    desktop = Desktop(newcomer)
    gimp, photo = desktop.gimp, coffee()
    gimp.show(image := gimp.image_of(photo))
    assert "press Set Up" in gimp.run(image, "plug-in-toneengine-auto")

    def offer():
        if not newcomer.windows(TITLE):
            desktop.notes.unlink(missing_ok=True)
            desktop.press("F9")
        dialog = Dialog(desktop, TITLE)
        dialog.find("Set Up")
        return dialog

    def says(words):
        return any(words in widget.text for widget in dialog.widgets())

    dialog = offer()
    set_up(newcomer, shop, gimp.process, offer, says, dialog.click)

    dialog = Dialog(desktop).ready()
    newcomer.drag(*(dialog.on_photo(*place, photo.shape) for place in [(0.42, 0.33), (0.55, 0.35)]))
    dialog.type_value("Exposure", -1.5)
    dialog.ready()
    photograph(newcomer, "5-edit")
    dialog.click("Apply")
    dialog.closed()
    assert gimp.seen(image)[..., :3].mean() < 0.99 * photo.mean()


def test_krita(shop, newcomer):
    editors = newcomer.editors
    import_into_krita(newcomer, next(shop.glob("zips/*-krita-*")))
    assert "enable_toneengine_krita=true" in editors.kritarc.read_text()

    docker = Docker(editors, newcomer)
    krita, dialog = docker.krita, "window().findChild(sys.modules['toneengine_krita.krita.ui.set_up'].SetUpDialog)"
    put(krita, photo := rocket(step=2))
    krita.view()

    def offer():
        docker.click("remedy")
        newcomer.window(TITLE)

    def press(text):
        buttons = f"{dialog}.findChildren(QAbstractButton)"
        code = f"[_on_screen(each, each.rect()) for each in {buttons} if each.text().replace('&', '') == text]"
        ((x, y, width, height),) = krita.until(lambda: krita.run(code, text=text), text)
        newcomer.click(x + width / 2, y + height / 2)

    set_up(newcomer, shop, krita.process, offer, lambda words: words in krita.run(f"{dialog}.text.text()"), press)

    docker.shape = photo.shape
    krita.run("krita.action('toneengine_show').trigger()")  # The docker sleeps until it is asked for.
    docker.at_rest()
    docker.stroke((0.2, 0.15), (0.4, 0.2))
    docker.press("region.exposure", "bar", 0.35)
    docker.apply()
    assert not krita.run("uncaught")


def import_into_krita(screen, archive):
    """Tools > Scripts > Import Python Plugin from File, then quit."""
    editors = screen.editors
    editors.kritarc.parent.mkdir(parents=True, exist_ok=True)
    editors.kritarc.write_text("useOpenGL=false\n\n[python]\nenable_toneengine_remote=true\n")
    editors.kritarc.with_name("kritadisplayrc").write_text("[General]\nOpenGLRenderer=none\n")
    add_remote_control(editors)
    krita = Remote(editors, screen.start, "krita", "--nosplash", env={})
    krita.until(lambda: krita.run("bool(krita.activeWindow() and window().isVisible())"), "Krita's window")
    later = "sys.modules['PyQt5.QtCore'].QTimer.singleShot(100, krita.action(name).trigger)"
    krita.run(later, name="plugin_importer_file")
    screen.enter_path("Import Plugin", archive)
    x, y, width, height = krita.until(lambda: krita.dialog_button("Yes"), "the question whether to enable it")
    photograph(screen, "0-import")
    screen.click(x + width / 2, y + height / 2)
    krita.until(lambda: not krita.dialog_button("Yes"), "the question to go")
    krita.run(later, name="file_quit")
    krita.process.wait()
