"""A screen reader for the tests. On the plug-in's PYTHONPATH, it notes what the dialog shows, where, and its Edit."""

import gc
import json
import os
import sys
import threading
import time
from pathlib import Path


def describe(widget, gtk):
    if not widget.get_mapped() or widget.get_allocated_width() <= 1:
        return
    area, (_, left, top) = widget.get_allocation(), widget.get_toplevel().get_window().get_origin()
    x, y = widget.translate_coordinates(widget.get_toplevel(), 0, 0) or (0, 0)
    box, scale = (left + x, top + y, area.width, area.height), widget.get_scale_factor()
    text = widget.get_text() if isinstance(widget, gtk.Label | gtk.Entry) else ""
    if isinstance(widget, gtk.ListBox) and not widget.get_ancestor(gtk.FileChooserWidget):
        text = "|".join(row._item["name"] for row in widget.get_children())
    elif isinstance(widget, gtk.Button) and not widget.get_label():
        text = widget.get_accessible().get_name() or ""
    if isinstance(widget, gtk.MenuButton) and widget.get_popup() and not widget.get_active():
        for item in widget.get_popup().get_children():
            yield "ClosedMenuItem", item.get_label(), widget.is_sensitive(), *(scale * number for number in box)
    kind = "Brush" if widget.get_style_context().has_class("brush") else type(widget).__name__
    yield kind, text, widget.is_sensitive(), *(scale * number for number in box)
    for child in widget.get_children() if isinstance(widget, gtk.Container) else ():
        yield from describe(child, gtk)


def write_down(gtk, controllers):
    """Only when the last notes have been taken away, since reading every widget is slow."""
    path = Path(os.environ["TONEENGINE_READER"])
    if path.exists():
        return True
    if not controllers:
        controllers += [each for each in gc.get_objects() if type(each).__name__ == "Controller"]
    widgets = [each for window in gtk.Window.list_toplevels() for each in describe(window, gtk)]
    edit = controllers[0].client.work.edit if controllers else None
    path.with_suffix(".new").write_text(json.dumps({"widgets": widgets, "edit": edit}))
    path.with_suffix(".new").replace(path)
    return True


def start():
    while not hasattr(sys.modules.get("toneengine_gimp.gimp.ui"), "run_dialog"):
        time.sleep(0.05)
    from gi.repository import GLib, Gtk

    GLib.timeout_add(30, write_down, Gtk, [], priority=GLib.PRIORITY_LOW)  # after events and the layout


if any(word.endswith("tone-engine.py") for word in sys.orig_argv):
    threading.Thread(target=start, daemon=True).start()
