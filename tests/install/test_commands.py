import json
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import toneengine
from tests.install.imitation import KRITARC, Imitation
from toneengine_install import commands, doctor, editor, engine, uninstall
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
    assert len(list(installed.root.rglob("*.action"))) == 1


def test_installing_again_changes_nothing_and_drops_files_of_older_versions(installed):
    first = installed.files()
    installed.add(f"{KRITA}/common/retired.py")
    installed.add("~/.local/share/krita/actions/toneengine.action")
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


@pytest.mark.parametrize(
    ("library", "words"),
    [
        ("OpenEXR", "A library cannot be loaded: ModuleNotFoundError: import of OpenEXR"),
        ("rawpy", "Everything works but the reading of camera RAW files: import of rawpy"),
    ],
)
def test_the_doctor_finds_a_library_that_only_one_format_needs(linux, monkeypatch, capsys, library, words):
    without = f"import sys; sys.path[0] = {str(Path(__file__).parents[2])!r}; sys.modules[{library!r}] = None"
    linux.add("without.py", f"{without}; exec(sys.argv[3])".encode())
    linux.program("python", f'exec "{sys.executable}" "{linux.path("without.py")}" "$@"')
    monkeypatch.setattr(commands, "PYTHON", linux.path("usr/bin/python"))
    monkeypatch.setattr(engine, "try_an_edit", lambda _: None)
    assert doctor(linux.machine) == 1
    assert f"Engine: {words}" in capsys.readouterr().out


@pytest.mark.parametrize("has_runtime", [False, True])
def test_the_doctor_tells_a_windows_without_the_cpp_runtime_from_a_broken_library(
    tmp_path, monkeypatch, capsys, has_runtime
):
    windows = Imitation(tmp_path, "win32")
    loading = "exit" if has_runtime else "echo Could not find module msvcp140.dll >&2; exit 1"
    windows.program("python", f'case "$3" in *CDLL*) {loading};; esac; echo DLL load failed >&2; exit 1')
    monkeypatch.setattr(commands, "PYTHON", windows.path("usr/bin/python"))
    assert doctor(windows.machine) == 1
    report = capsys.readouterr().out
    assert "DLL load failed" in report
    assert ("msvcp140.dll, is missing" in report) == ("Visual C++ Redistributable" in report) == (not has_runtime)


def test_on_windows_the_engine_looks_for_the_cpp_runtime_in_its_own_environment(monkeypatch):
    searched = []
    monkeypatch.setattr("os.add_dll_directory", searched.append, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    runpy.run_path(toneengine.__file__)
    assert searched == [sys.prefix]
