import os

import pytest

from tests.install.imitation import Imitation
from tests.install.miniature import Miniature
from toneengine_install.engine import Engine

# These tests use shell scripts, links and permission bits.
collect_ignore_glob = ["test_*.py"] if os.name == "nt" else []


@pytest.fixture
def linux(tmp_path):
    return Imitation(tmp_path, "linux")


@pytest.fixture
def sound_engine(monkeypatch):
    """Spares the doctor a start of the engine, in tests about the editors."""
    for check in ("edit_a_photo", "load_every_library"):
        monkeypatch.setattr(Engine, check, lambda _: [])


@pytest.fixture
def miniature(tmp_path):
    return Miniature(tmp_path)
