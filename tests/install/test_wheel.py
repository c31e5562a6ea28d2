"""The package as pip delivers it, away from the checkout. Its libraries are borrowed, so no network is needed."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest

from tests.hosts.editors import CHECKOUT
from toneengine_install.source import read_source
from toneengine_install.trees import write_tree

PIP = (sys.executable, "-m", "pip")
OFFLINE = ("--no-index", "--no-deps", "--no-build-isolation")
SHIPPED_AS = {"toneengine/": "toneengine/", "plugin/": "toneengine_plugin/", "install/toneengine_": "toneengine_"}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source():
    return read_source(CHECKOUT)


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    """Built from a git URL, as ``pip install git+file://...`` builds it."""
    repository = tmp_path_factory.mktemp("repository")
    write_tree(repository, source)
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Source"]):
        run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *words, cwd=repository)
    folder = tmp_path_factory.mktemp("wheel")
    run(*PIP, "wheel", *OFFLINE, "--no-cache-dir", "--wheel-dir", folder, f"git+{repository.as_uri()}")
    shutil.rmtree(repository)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_source_and_data_file_and_nothing_else(source, wheel):
    expected = {
        shipped + name.removeprefix(folder)
        for name in source
        for folder, shipped in SHIPPED_AS.items()
        if name.startswith(folder)
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def borrow_compiled_kernels(package):
    """Only to save time. numba takes a cached kernel if its source file has the date that it remembers."""
    warm = Path(run(sys.executable, "-I", "-c", "import toneengine; print(toneengine.__path__[0])").strip())
    for cached in warm.rglob("*.nb[ic]"):
        copy = package / cached.relative_to(warm)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cached, copy)
    for module in package.rglob("*.py"):
        if (original := warm / module.relative_to(package)).exists() and original.read_bytes() == module.read_bytes():
            shutil.copystat(original, module)


def test_the_commands_work_outside_the_checkout(wheel, tmp_path):
    environment = tmp_path / "my environment"
    venv.create(environment, symlinks=True)
    python = environment / "bin/python"
    run(*PIP, "--python", python, "install", *OFFLINE, "--no-compile", wheel)
    packages = next(environment.glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    borrow_compiled_kernels(packages / "toneengine")

    home = tmp_path / "home"
    write_tree(home, {".config/GIMP/3.0/gimprc": b"", ".config/kritarc": b"a=1\n"})
    variables = {name: value for name, value in os.environ.items() if name.startswith(("OMP_", "OPENBLAS_"))}

    def toneengine(command):
        return run(environment / "bin/toneengine", command, cwd=home, env=variables | {"HOME": str(home), "PATH": ""})

    toneengine("install")
    addresses = [json.loads(path.read_text()) for path in home.rglob("engine.json")]
    assert addresses == [{"python": str(python)}] * 2
    assert toneengine("doctor").count(": ready") >= 2
    toneengine("demo")
    assert list(home.rglob("*.png")) + list(home.rglob("*.jpg"))
    toneengine("uninstall")
    assert not list(home.rglob("engine.json"))
