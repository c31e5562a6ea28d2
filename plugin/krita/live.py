"""The live view: the result as temporary gain layers, through which the artist's own strokes show at once.

Writing to a layer adds no step to undo; only making and removing the view does.
"""

from collections.abc import Callable

from krita import Document, Node

from ..common.protocol import Message
from .clipping import with_container
from .marks import LIVE_NAME, Marks
from .nodes import children, colour_space, id_of, is_at_rest, scratch_document

_LAYERS = {"multiply": "Darken", "divide": "Brighten", "normal": "Overlay"}  # from the bottom up


def remove_live_view(document: Document) -> None:
    """Also one that came with the file."""
    marks = Marks(document)
    for layer in marks.live:
        layer.setVisible(False)  # for when undo brings it back
        layer.remove()
    if marks.restore_result() or marks.live:
        document.refreshProjection()


class LiveView:
    def __init__(self, document: Document, marks: Callable[[], Marks]) -> None:
        self._document, self._marks = document, marks
        self._strips: dict[tuple[str, int], Message] = {}  # by mode and top row, in the order in which they came
        self._layers: dict[str, Node] = {}  # by mode; empty while there is no view
        self._clear_rows: dict[str, set[int]] = {}
        self._is_whole = False  # whether the layers hold a whole picture that the canvas does not yet show

    @property
    def exists(self) -> bool:
        return bool(self._layers)

    @property
    def is_waiting(self) -> bool:
        return bool(self._strips) or self._is_whole

    def take(self, strip: Message) -> None:
        key = strip.header["mode"], strip.header["top"]
        self._strips.pop(key, None)
        self._strips[key] = strip

    def forget(self) -> None:
        """The photo is another, and may have been moved along with the layers."""
        self._strips.clear()
        self._clear_rows.clear()
        self._is_whole = False

    def remove(self) -> None:
        self._strips.clear()
        self._layers, self._is_whole = {}, False
        remove_live_view(self._document)

    def follow_undo(self) -> bool:
        """Returns whether the view has been undone or deleted. One that redo brings back is hidden."""
        marks = self._marks()
        is_lost = self.exists and not marks.live
        strays = [] if self.exists else [layer for layer in marks.live if layer.visible()]
        for layer in strays:
            layer.setVisible(False)
        if is_lost:
            self.remove()
        elif strays:
            self._document.refreshProjection()
        return is_lost

    def step(self) -> None:
        """Write one strip, or redraw the canvas after the last. Short steps keep Krita responsive."""
        if not is_at_rest(self._document):
            return
        if self._is_whole:
            self._is_whole = False
            self._show()
        while self._strips and not self._is_whole:
            strip = self._strips.pop(next(iter(self._strips)))
            self._is_whole = strip.header["last"]
            if self._write(strip):
                return

    def _write(self, strip: Message) -> bool:
        mode, top, height = (strip.header[key] for key in ("mode", "top", "height"))
        width = self._document.width()
        rows, size = range(top, top + height), width * height * len(self._document.pixelData(0, 0, 1, 1))
        if not strip.payload and (not self.exists or self._clear_rows.get(mode, set()).issuperset(rows)):
            return False
        if len(strip.payload) in (0, size):  # or the document has just been resized
            self._made()[mode].setPixelData(strip.payload or bytes(size), 0, top, width, height)
            clear = self._clear_rows.setdefault(mode, set())
            (clear.difference_update if strip.payload else clear.update)(rows)
        return True

    def _show(self) -> None:
        """The earlier result makes way, even for a view that changes nothing, such as Before."""
        if self.exists or self._marks().result is not None:
            self._made()["normal"].parentNode().setVisible(True)
            self._marks().hide_result()
            self._document.refreshProjection()

    def _made(self) -> dict[str, Node]:
        """Straight above the photo and any earlier result."""
        if self.exists:
            return self._layers
        remove_live_view(self._document)
        marks = with_container(self._marks())
        parent, below = marks.top_of_photo()
        with scratch_document(colour_space(self._document)) as scratch:
            group = scratch.createGroupLayer(LIVE_NAME)
            scratch.rootNode().addChildNode(group, None)
            for mode, name in _LAYERS.items():
                group.addChildNode(layer := scratch.createNode(name, "paintlayer"), None)
                layer.setBlendingMode(mode)
                layer.setInheritAlpha(True)
            group.setPassThroughMode(True)
            group.setCollapsed(True)
            group.setLocked(True)
            group.setVisible(False)  # until it is whole
            scratch.waitForDone()
            parent.addChildNode(group := group.duplicate(), marks.result or below)
        group = next(each for each in children(parent) if id_of(each) == id_of(group))
        self._layers = dict(zip(_LAYERS, children(group), strict=True))
        self._clear_rows = {mode: set(range(self._document.height())) for mode in _LAYERS}
        return self._layers
