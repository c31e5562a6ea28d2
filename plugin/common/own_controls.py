"""The few controls that are about the document rather than the Edit, described as the engine describes its own."""

from typing import Any

from .controls import Control

SOURCE, REFRESH = "source", "refresh"


def control(kind: str, id: str, label: str, tip: str = "", **keys: Any) -> Control:
    return {"kind": kind, "id": id, "label": label, "tip": tip, "enabled": True, **keys}


def source_choice(sources: dict[str, str], source: str) -> Control:
    tip = "What is edited. A layer or a group gets an edit of its own, which is clipped to it"
    return control("choice", SOURCE, "Source", tip, value=source, options=list(sources.items()), style="menu")


def stale_banner() -> Control:
    tip = "Find the masks again on the picture as it is now, and replace the result"
    refresh = control("button", REFRESH, "Refresh", tip, icon=None, asks=None)
    return control("banner", "stale", "The result is out of date: the picture beneath it changed.", children=[refresh])
