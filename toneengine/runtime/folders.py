"""Where the user's own files are kept."""

import os
from pathlib import Path

import platformdirs


def settings_folder() -> Path:
    return Path(os.environ.get("TONEENGINE_CONFIG") or platformdirs.user_config_dir("toneengine", appauthor=False))
