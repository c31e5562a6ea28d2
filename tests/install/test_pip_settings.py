import os

import pytest

from tests.install.imitation import Imitation
from toneengine_install.pip_settings import for_uv

STRATEGY = {"UV_INDEX_STRATEGY": "unsafe-first-match"}


@pytest.fixture(autouse=True)
def no_settings_of_this_python(monkeypatch, tmp_path):
    monkeypatch.setattr("sys.prefix", str(tmp_path / "python"))


def test_without_settings_uv_keeps_its_defaults(linux):
    assert for_uv(linux.machine) == (STRATEGY, [])


@pytest.mark.parametrize(
    ("platform", "name"),
    [
        ("linux", "etc/pip.conf"),
        ("linux", "etc/xdg/pip/pip.conf"),
        ("linux", "~/.pip/pip.conf"),
        ("darwin", "~/Library/Application Support/pip/pip.conf"),
        ("darwin", "~/.config/pip/pip.conf"),
        ("win32", "ProgramData/pip/pip.ini"),
        ("win32", "~/AppData/Roaming/pip/pip.ini"),
    ],
)
def test_pips_files_are_found(tmp_path, platform, name):
    imitation = Imitation(tmp_path, platform)
    imitation.add(name, b"[global]\nindex_url = https://me:100%25@mirror.invalid\n")
    assert for_uv(imitation.machine)[0] == STRATEGY | {"UV_INDEX_URL": "https://me:100%25@mirror.invalid"}


def test_the_settings_take_pips_order_and_uvs_spelling(linux):
    wheels = linux.add("wheels/")
    linux.add("etc/xdg/pip/pip.conf", b"not a file of settings")
    linux.add("etc/pip.conf", b"[global]\ntimeout = 5\ncert = system\n[install]\nproxy = for-install\n")
    own = f"[global]\ncert = own\nproxy = for-all\nfind-links =\n  {wheels}\n  /gone\n  {wheels.as_uri()}\nno-index = 1"
    linux.add("~/.config/pip/pip.conf", own.encode())
    linux.environ["PIP_DEFAULT_TIMEOUT"] = "60.5"
    expected = STRATEGY | {"SSL_CERT_FILE": "own", "ALL_PROXY": "for-install", "UV_HTTP_TIMEOUT": "60"}
    assert for_uv(linux.machine) == (expected | {"UV_FIND_LINKS": f"{wheels},{wheels.as_uri()}"}, ["--no-index"])
    assert for_uv(linux.machine, main_index_only=True)[0] == expected
    linux.environ["PIP_CONFIG_FILE"] = os.devnull
    assert for_uv(linux.machine) == (STRATEGY | {"UV_HTTP_TIMEOUT": "60"}, [])
