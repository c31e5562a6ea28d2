"""The controls that keep an Edit, or one region, inside a selection."""

from ..selection import MAX_SHAPES
from .controls import Panel
from .document import Document
from .tabs.drawing import replaced
from .tabs.region_list import use_selection

_WHOLE_EDIT = "edit"


def describe_limit(panel: Panel, document: Document) -> None:
    edit, selection = document.edit, document.selection
    if limit := edit.selection or selection:
        is_current = limit == selection
        panel.toggle(
            "limit",
            "Only inside the selection" if is_current else "Only inside the earlier selection",
            edit.selection is not None,
            lambda on: document.change(selection=limit if on else None),
            tip="Leave everything outside it as it is. The limit is kept with the edit, also when you deselect",
        )
    regions = {f"region:{k}": each.name for k, each in enumerate(edit.regions) if len(each.shapes) < MAX_SHAPES}
    whole = {_WHOLE_EDIT: "The whole edit"} if edit.selection not in (None, selection) else {}
    if selection is not None and (whole or regions):
        options = {"": "Limit to the selection…", **whole, **regions}
        tip = "Keep one region, or the whole edit, inside what is selected now"
        panel.choice("limit.what", "", options, "", lambda what: _limit(document, what), tip=tip)


def _limit(document: Document, what: str) -> None:
    if what == _WHOLE_EDIT:
        document.change(selection=document.selection)
    elif what:
        index, shape = int(what.removeprefix("region:")), use_selection(document)
        region = document.edit.regions[index]
        shape = shape.but(combine="intersect" if region.shapes or region.strokes else "add")
        document.change(regions=replaced(document.edit.regions, index, region.but(shapes=(*region.shapes, shape))))
        document.notice = f"“{region.name}” now stays inside the selection, which is one of its mask's parts."
