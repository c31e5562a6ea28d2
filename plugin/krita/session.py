"""One document's work in the docker: the controller's view in Qt, and the live view on the canvas."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

from krita import Document, Krita

from ..common.client import Result
from ..common.controller import Controller
from ..common.protocol import Message
from .document import KritaDocument
from .live import LiveLayer
from .nodes import keeping_the_active_layer
from .qt import Qt, QtCore
from .ui import questions

_POLL_MS = 150
_LIVE_MS = 10  # between the live layer's steps


class Session(QtCore.QObject):
    replied = QtCore.pyqtSignal(object)  # a Message: controls or a picture
    changed = QtCore.pyqtSignal()  # the controller's state, or ``is_live``
    polled = QtCore.pyqtSignal()
    _woken = QtCore.pyqtSignal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._document = KritaDocument(document)
        self.controller = Controller(self._document, self)
        self.is_live = self._is_live_paused = False
        self._live = LiveLayer(document)
        self._frame_at_fault: object = None
        self._polling = QtCore.QTimer(self, interval=_POLL_MS, timeout=self._poll)
        self._showing = QtCore.QTimer(self, interval=_LIVE_MS, timeout=self._show_live)
        self._woken.connect(self.controller.take_replies, Qt.ConnectionType.QueuedConnection)

    @property
    def is_open(self) -> bool:
        return self._document.is_open

    @property
    def is_waiting(self) -> bool:
        return self.controller.progress is not None

    def resume(self) -> None:
        """Start the engine if need be, and follow the document."""
        self._polling.start()
        if not self.controller.client.is_running and self.controller.fault is None:
            with self.controller.working():
                self._live.remove()
            self.controller.start()

    def pause(self) -> None:
        if not self.is_waiting:
            self._polling.stop()

    def stop(self) -> None:
        """The Edit is in the document, so ``resume`` carries on with it."""
        self.controller.stop()
        self.pause()

    def send(self, kind: str, **keys: Any) -> None:
        if kind in ("control", "key") or keys.get("phase") == "press":
            self.controller.catch_up()
        self.controller.send(kind, **keys)

    def set_live(self, on: bool) -> None:
        self.is_live, self._is_live_paused = on, False
        self.controller.send("live", on=on)
        if not on and self.is_open:
            with self.controller.working():
                self._live.remove()
        self.changed.emit()

    def pause_live(self) -> bool:
        """Take the live layer out of the document until the next change. Returns whether there was one."""
        if not self.controller.may_touch_document:
            return False
        self._is_live_paused, existed = True, self._live.exists
        self.controller.send("live", on=False)
        with self.controller.working():
            self._live.remove()
        return existed

    # The controller's view

    def wake(self) -> None:
        self._woken.emit()

    def show_reply(self, reply: Message) -> None:
        match reply.type:
            case "controls" | "picture" if reply.type == "picture" or self.controller.client.is_current(reply):
                self.replied.emit(reply)
            case "opened":
                self._live.forget()
            case "edit" if self.is_live and self._is_live_paused and reply.header["findings"] is None:
                self.set_live(True)
            case "strip" if self.is_live and not self._is_live_paused:
                self._live.take(reply)
                self._showing.start()

    def show_state(self) -> None:
        if self.controller.fault is not None:
            self._frame_at_fault = self._document.fingerprint("frame")
        self.changed.emit()

    def working(self, text: str) -> AbstractContextManager[None]:
        return nullcontext()

    def ask_about_float(self) -> str | None:
        return questions.ask_about_float(Krita.instance().activeWindow().qwindow())

    @contextmanager
    def writing(self, result: Result) -> Iterator[None]:
        self._is_live_paused = True
        with keeping_the_active_layer(self.document):
            self._live.remove()
            yield

    def _poll(self) -> None:
        controller = self.controller
        if not controller.may_touch_document:
            return
        if controller.fault is not None and self._document.fingerprint("frame") != self._frame_at_fault:
            controller.start()  # the user has taken the message's advice
        if self._live.exists and not self._document.marks.live:  # undone or deleted
            self.set_live(False)
        controller.poll()
        self.polled.emit()

    def _show_live(self) -> None:
        if not self._live.is_waiting or not self.is_open:
            self._showing.stop()
        elif not self.controller.is_busy:
            with self.controller.working(), keeping_the_active_layer(self.document):
                self._live.step()
