"""A clone with the real installer and a miniature engine, whose libraries lie in a folder, so no network is needed."""

import hashlib
import os
import runpy
import shutil
import zipfile
from contextlib import chdir

from uv import find_uv_bin

from make_zips import EDITORS, bundled, write_zips
from plugin.common.bundle import Bundle
from tests.hosts.editors import CHECKOUT
from toneengine_install.source import LOCK, fingerprint, read_source
from toneengine_install.trees import read_tree, write_tree

BACKEND = b"""
import pathlib, zipfile

def build_wheel(folder, *_):
    name = "toneengine-1-py3-none-any.whl"
    with zipfile.ZipFile(pathlib.Path(folder, name), "w") as wheel:
        for top in ("toneengine", "install/toneengine_install"):
            for path in pathlib.Path(top).rglob("*.py"):
                wheel.write(path, path.as_posix().removeprefix("install/"))
        wheel.write("setup.cfg", "toneengine-1.dist-info/METADATA")
        wheel.writestr("toneengine-1.dist-info/WHEEL", "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\n")
        wheel.writestr("toneengine-1.dist-info/RECORD", "")
    return name
"""
# Answers as the workbench does, so that the set-up's trial passes.
WORKBENCH = b"""
import sys
print('{"type": "layer", "bytes": 0}\\n{"type": "applied", "bytes": 0}', flush=True)
sys.stdin.buffer.read()
"""
SOURCE = {
    "README.md": b"",
    "pyproject.toml": b'[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["plugin"]\n',
    "plugin/backend.py": BACKEND,
    "toneengine/__init__.py": b"",
    "toneengine/__main__.py": b"import sys; print('first', sys.argv[1])",
    "toneengine/workbench/__init__.py": b"",
    "toneengine/workbench/__main__.py": WORKBENCH,
    "toneengine/workbench/warmup.py": b"",
}


class Miniature:
    def __init__(self, folder):
        self.clone, self.wheels, self.home = folder / "my clone", folder / "wheels", folder / "my data"
        self.environment = self.home / "environment"
        self.settings = {
            "TONEENGINE_HOME": str(self.home),
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_NO_INDEX": "1",
            "PIP_FIND_LINKS": str(self.wheels),
            "UV_PYTHON_DOWNLOADS": "never",
        }
        others = {name: value for name, value in os.environ.items() if not name.startswith(("PIP_", "UV_"))}
        self.variables = others | self.settings
        self.wheels.mkdir()
        self.uv = f'#!/bin/sh\nexec "{find_uv_bin()}" "$@"\n'.encode()
        for part in ("install", "plugin"):
            write_tree(self.clone / part, read_tree(CHECKOUT / part))
        write_tree(self.clone, SOURCE)
        self.depend_on(library="1")

    def depend_on(self, **releases):
        """Declare these libraries, publish their wheels, and lock them."""
        declared = "".join(f"Requires-Dist: {name}\n" for name in releases)
        locked = [self._publish("uv", "1.0.0", {"uv-1.0.0.data/scripts/uv": self.uv})]
        locked += [self._publish(name, version, {f"{name}.py": version}) for name, version in releases.items()]
        metadata = f"Metadata-Version: 2.1\nName: toneengine\nVersion: 1\n{declared}"
        write_tree(self.clone, {"setup.cfg": metadata.encode(), LOCK: "".join(locked).encode()})

    def with_uv(self):
        """Spares a test the second that pip takes."""
        write_tree(self.home, {"uv-1.0.0/uv": self.uv})
        return self

    def zips(self):
        """By editor, with the real plug-ins."""
        source, folder = read_source(self.clone), self.clone.with_name("zips")
        folder.mkdir(exist_ok=True)
        with chdir(self.clone):
            wheel = folder / runpy.run_path("plugin/backend.py")["build_wheel"](folder)
        bundle = Bundle("1", fingerprint(source), "this system", wheel.name, "1.0.0", 250_000_000)
        return dict(
            zip(EDITORS, write_zips(folder, "here", bundle, bundled(source, wheel) | {"uv": self.uv}), strict=True)
        )

    def withdraw(self, name):
        for wheel in self.wheels.glob(f"{name}-*"):
            wheel.unlink()
        shutil.rmtree(self.home / "uv-downloads", ignore_errors=True)

    def libraries(self):
        return sorted(path.stem for path in self.environment.glob("lib/*/site-packages/*.dist-info"))

    def _publish(self, name, version, files):
        path, about = self.wheels / f"{name}-{version}-py3-none-any.whl", f"{name}-{version}.dist-info"
        files[f"{about}/METADATA"] = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        files[f"{about}/WHEEL"] = "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
        files[f"{about}/RECORD"] = "".join(f"{file},,\n" for file in [*files, f"{about}/RECORD"])
        with zipfile.ZipFile(path, "w") as wheel:
            for file, content in files.items():
                wheel.writestr(zipfile.ZipInfo(file), content)
        return f"{name}=={version} \\\n    --hash=sha256:{hashlib.sha256(path.read_bytes()).hexdigest()}\n"
