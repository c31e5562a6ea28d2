"""The lock file against setup.cfg, with no network. `install/lock.py --check` tries it on the index."""

import re
import subprocess

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from lock import LOCK, PYTHONS, SYSTEMS, declared
from tests.hosts.editors import CHECKOUT
from toneengine_install.environment import OPTIONAL

PINS = [Requirement(line.removesuffix("\\")) for line in re.findall(r"^\w.*", LOCK.read_text(), re.MULTILINE)]


def on(system, python, requirements):
    machine = {"win32": "AMD64", "darwin": "arm64" if "aarch64" in system.target else "x86_64", "linux": "x86_64"}
    markers = {
        "sys_platform": system.platform,
        "platform_machine": machine[system.platform],
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    return [each for each in requirements if not each.marker or each.marker.evaluate(markers)]


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_each_declared_library_is_locked_within_its_bounds(system):
    for python in PYTHONS:
        releases = {pin.name: next(iter(pin.specifier)).version for pin in on(system, python, PINS)}
        for wanted in on(system, python, map(Requirement, declared(with_tests=True))):
            release = releases.get(canonicalize_name(wanted.name))
            assert release and release in wanted.specifier, f"{wanted}: run python3 install/lock.py"
        assert set(OPTIONAL) <= set(releases)


def test_every_release_has_its_hashes():
    assert len(re.findall(r"^\w.* \\\n +--hash=sha256:\w{64}", LOCK.read_text(), re.MULTILINE)) == len(PINS)


def test_no_package_index_is_named():
    assert "://" not in LOCK.read_text()
    pattern = r"://[^ ]*(pypi|pythonhosted|/simple\b)"
    assert not subprocess.run(["git", "grep", "-IliE", pattern], cwd=CHECKOUT, capture_output=True).stdout
