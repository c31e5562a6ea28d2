"""The dialog. It draws nothing with cairo, whose bindings some distributions' GIMP lacks."""

import gi

gi.require_versions({"Gdk": "3.0", "GdkPixbuf": "2.0", "GimpUi": "3.0", "Gtk": "3.0"})

from .session import run_dialog  # noqa: E402

__all__ = ["run_dialog"]
