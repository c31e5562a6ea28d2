import json
import shutil
import sys
from pathlib import Path

import pytest

from tests.install.imitation import KRITARC
from toneengine_install import commands, doctor, editor, uninstall
from toneengine_install.commands import install_plugins

GIMP = "~/.config/GIMP/3.0/plug-ins/tone-engine"
KRITA = "~/.local/share/krita/pykrita/toneengine_krita"


@pytest.fixture
def installed(linux):
    assert install_plugins(linux.with_both_editors().machine) == 0
    return linux


def test_each_plugin_has_its_own_adapter_and_the_engines_address(installed):
    for package, own, other in [(f"{GIMP}/toneengine_gimp", "gimp", "krita"), (KRITA, "krita", "gimp")]:
        folder = installed.path(package)
        assert json.loads((folder / "common/engine.json").read_text()) == {"python": sys.executable}
        assert (folder / "__init__.py").is_file()
        assert (folder / own / "launcher.py").is_file()
        assert not (folder / other).exists()


def test_installing_again_changes_nothing_and_drops_files_of_older_versions(installed):
    first = installed.files()
    installed.add(f"{KRITA}/common/retired.py")
    assert install_plugins(installed.machine) == 0
    assert installed.files() == first


def test_uninstalling_leaves_every_file_as_it_was(linux):
    linux.with_both_editors().add("~/.config/GIMP/3.0/plug-ins/other/other.py")
    before = linux.files()
    install_plugins(linux.machine)
    assert linux.files() != before
    assert uninstall(linux.machine) == uninstall(linux.machine) == 0
    assert linux.files() == before


def test_an_interrupted_install_leaves_the_old_plugin_whole_and_the_next_one_tidies_up(installed, monkeypatch):
    first = installed.files()

    def write_half(folder, files):
        (folder / "common").mkdir(parents=True)
        (folder / "common/half.py").touch()
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(editor, "write_tree", write_half)
        install_plugins(installed.machine)
    assert first.items() < installed.files().items()
    install_plugins(installed.machine)
    assert installed.files() == first


def test_one_editors_trouble_does_not_stop_the_other(linux, capsys):
    linux.with_both_editors().add("~/.config/GIMP/3.0/plug-ins", b"a file where the folder should be")
    assert install_plugins(linux.machine) == 1
    assert "Remedy" in capsys.readouterr().out
    assert linux.path(KRITA).is_dir()


def test_a_linked_private_kritarc_stays_linked_and_private(linux):
    real = linux.add("~/dotfiles/kritarc", KRITARC)
    real.chmod(0o600)
    link = linux.add("~/.config/") / "kritarc"
    link.symlink_to(real)
    install_plugins(linux.machine)
    assert link.is_symlink()
    assert b"toneengine" in real.read_bytes()
    assert real.stat().st_mode & 0o777 == 0o600


@pytest.mark.usefixtures("sound_engine")
@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        (GIMP, shutil.rmtree, "plug-in is missing"),
        (f"{GIMP}/tone-engine.py", lambda path: path.chmod(0o644), "chmod +x"),
        (f"{GIMP}/toneengine_gimp/common/client.py", lambda path: path.write_text("# older"), "stale"),
        (
            f"{KRITA}/common/engine.json",
            lambda path: path.write_text('{"python": "/gone"}'),
            "not point to this engine",
        ),
        (f"{KRITA}.desktop", Path.unlink, "toneengine_krita.desktop is missing"),
        ("~/.config/kritarc", lambda path: path.write_bytes(KRITARC), "not enabled"),
    ],
)
def test_the_doctor_names_each_fault_and_installing_mends_it(installed, capsys, name, damage, words):
    damage(installed.path(name))
    capsys.readouterr()
    assert doctor(installed.machine) == 1
    report = capsys.readouterr().out
    assert words in report
    assert report.count("Remedy:") == 1
    install_plugins(installed.machine)
    assert doctor(installed.machine) == 0


def test_the_doctor_quotes_an_engine_that_does_not_start(linux, capsys, monkeypatch):
    linux.program("python", "echo Traceback >&2; echo \"No module named 'numba'\" >&2; exit 1")
    monkeypatch.setattr(commands, "PYTHON", linux.path("usr/bin/python"))
    assert doctor(linux.machine) == 1
    assert "Engine: It does not start: No module named 'numba'\n    Remedy:" in capsys.readouterr().out


def test_the_doctor_finds_a_library_that_only_one_format_needs(linux, monkeypatch, capsys):
    without_rawpy = f"import sys; sys.path[0] = {str(Path(__file__).parents[2])!r}; sys.modules['rawpy'] = None"
    linux.program("python", f'exec "{sys.executable}" -c "{without_rawpy}$3"')
    monkeypatch.setattr(commands, "try_an_edit", lambda _: None)
    monkeypatch.setattr(commands, "PYTHON", linux.path("usr/bin/python"))
    assert doctor(linux.machine) == 1
    assert "Engine: A library cannot be loaded: ModuleNotFoundError: import of rawpy" in capsys.readouterr().out
