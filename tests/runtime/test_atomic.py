import os
import stat

import pytest

from toneengine.runtime import atomic
from toneengine.runtime.errors import ToneEngineError


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_an_interrupted_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic.writing(tmp_path / "a") as stream:
        stream.write(b"half")
        stream.flush()
        assert (tmp_path / "a").read_bytes() == b"old"  # so a kill at this moment would lose nothing either
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a": b"old"}


def refuse(*_):
    raise PermissionError


@pytest.mark.parametrize("link", [os.link, refuse], ids=["disk", "memory card"])
def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path, monkeypatch, link):
    monkeypatch.setattr(os, "link", link)
    atomic.write_bytes(tmp_path / "free", b"ours", overwrite=False)
    with pytest.raises(ToneEngineError, match="already exists"), atomic.writing(tmp_path / "a", overwrite=False):
        (tmp_path / "a").write_bytes(b"theirs")
    assert contents(tmp_path) == {"free": b"ours", "a": b"theirs"}


@pytest.mark.skipif(os.name != "posix", reason="POSIX permissions and links")
def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    atomic.write_bytes(tmp_path / "link", b"new")
    assert contents(tmp_path) == {"a": b"new", "link": b"new"}
    assert stat.S_IMODE((tmp_path / "a").stat().st_mode) == 0o600
