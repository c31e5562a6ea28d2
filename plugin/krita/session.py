"""One document's work in the docker: the controller's view in Qt, and all that happens on Krita's canvas."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from krita import Document, Krita

from ..common import own_controls
from ..common.client import Result
from ..common.controller import Controller, is_gesture
from ..common.controls import Control
from ..common.document import Origin
from ..common.protocol import Header, Message
from .canvas import CanvasStrokes
from .document import KritaDocument
from .live import LiveView
from .nodes import keeping_the_active_layer
from .qt import Qt, QtCore
from .ui import questions

_POLL_MS = 250
_LIVE_MS = 10  # between the live view's steps
_MASK_FORMS = {"channels": "Local selections"}  # where Krita's word differs from GIMP's
_CANVAS = "canvas"  # the id of the toggle
_CANVAS_TIP = "Use the current tool on Krita's canvas, without painting on any layer. Escape or Apply ends this"


class Session(QtCore.QObject):
    replied = QtCore.pyqtSignal(object)  # a Message: controls or a picture
    changed = QtCore.pyqtSignal()  # the controller's state
    polled = QtCore.pyqtSignal()
    _woken = QtCore.pyqtSignal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.wrapped = KritaDocument(document)
        self.controller = Controller(self.wrapped, self)
        self._wants_live = False
        self._is_live = False  # whether the engine has been asked for strips
        self._live = LiveView(document, lambda: self.wrapped.marks)
        self._canvas = CanvasStrokes()
        self._canvas.drawn.connect(lambda points, other: self.send("stroke", points=points, other=other))
        self._canvas.key_pressed.connect(lambda key: self.send("key", key=key))
        self._canvas.escaped.connect(lambda: self._draw_on_canvas(False))
        self._frame_at_fault: object = None
        self._polling = QtCore.QTimer(self, interval=_POLL_MS, timeout=self._poll)
        self._showing = QtCore.QTimer(self, interval=_LIVE_MS, timeout=self._show_live)
        self._woken.connect(self.controller.take_replies, Qt.ConnectionType.QueuedConnection)

    @property
    def is_open(self) -> bool:
        return self.wrapped.is_open

    @property
    def is_started(self) -> bool:
        return self.controller.client.is_running or self.controller.fault is not None

    @property
    def is_waiting(self) -> bool:
        return self.controller.progress is not None

    def resume(self) -> None:
        """Start the engine if need be, and follow the document."""
        self._polling.start()
        if not self.is_started:
            with self.controller.working():
                self._live.remove()
            self.controller.start()

    def pause(self) -> None:
        """The docker no longer shows this document. An Apply that is under way is still written."""
        self._draw_on_canvas(False)
        self.pause_live()
        if not self.is_waiting:
            self._polling.stop()

    def stop(self) -> None:
        """End the engine. The Edit is in the document, so ``resume`` carries on with it."""
        self.controller.stop()
        self.pause()

    def send(self, kind: str, **keys: Any) -> None:
        id = keys["id"] if kind == "control" else None
        if id == _CANVAS:
            self._draw_on_canvas(keys["value"])
        elif id == own_controls.SOURCE:
            self.pause_live()
            self.controller.send(kind, **keys)
            self._resume_live()
        else:
            if is_gesture(kind, keys):
                self.controller.catch_up()
                self._resume_live()
            self.controller.send(kind, **keys)

    def take_strokes(self, origin: Origin) -> None:
        """Only a document that has a scribble layer goes on using one."""
        if origin == "scribbles" and self.wrapped.marks.scribbles is None:
            self._draw_on_canvas(True)
        else:
            self._resume_live()
            self.controller.take_strokes(origin)

    def set_live(self, on: bool, *, at_once: bool) -> None:
        self._wants_live = on
        if not on:
            self.pause_live()
        elif at_once:
            self._resume_live()

    def pause_live(self) -> bool:
        """Take the live view out of the document until the next gesture. Returns whether there was one."""
        existed = self._live.exists
        if self._is_live:
            self._is_live = False
            self.controller.send("live", on=False)
        self._live.forget()
        if existed and self.is_open:
            with self.controller.working(), keeping_the_active_layer(self.document):
                self._live.remove()
        return existed

    # The controller's view

    def wake(self) -> None:
        self._woken.emit()

    def show_reply(self, reply: Message) -> None:
        match reply.type:
            case "controls" if self.controller.client.is_current(reply):
                self._canvas.radius = reply.header["radius"]
                self.replied.emit(Message(self._in_kritas_terms(reply.header)))
            case "picture":
                self.replied.emit(reply)
            case "opened":
                self._live.forget()
            case "strip" if self._is_live:
                self._live.take(reply)
                self._showing.start()

    def show_state(self) -> None:
        if self.controller.fault is not None:
            self._frame_at_fault = self.wrapped.fingerprint("frame")
            self._canvas.turn(False)
        self.changed.emit()

    def working(self, text: str) -> AbstractContextManager[None]:
        return self.wrapped.remembering(False)

    def ask_about_float(self) -> str | None:
        return questions.ask_about_float(Krita.instance().activeWindow().qwindow())

    @contextmanager
    def writing(self, result: Result) -> Iterator[None]:
        self._draw_on_canvas(False)
        with keeping_the_active_layer(self.document):
            self.pause_live()
            yield

    def _in_kritas_terms(self, controls: Header) -> Header:
        def adapted(control: Control) -> Control:
            if control["id"] == "masks_as":
                return control | {"options": [(id, _MASK_FORMS.get(id, label)) for id, label in control["options"]]}
            if control["id"] == "output":  # a laptop's docker has no line to spare
                toggle = own_controls.control("toggle", _CANVAS, "Draw on canvas", _CANVAS_TIP, icon=None)
                children = [toggle | {"value": self._canvas.is_on}, control | {"label": ""}]
                return own_controls.control("row", "canvas.row", "", children=children, style="plain")
            return control

        return controls | {"footer": list(map(adapted, controls["footer"]))}

    def _draw_on_canvas(self, on: bool) -> None:
        if on != self._canvas.is_on:
            self._canvas.turn(on)
            self.controller.show_controls()

    def _resume_live(self) -> None:
        """The view is made only once there is something to show that the document does not."""
        if self._wants_live and not self._is_live and self.controller.is_editing:
            self._is_live = True
            self.controller.send("live", on=True, at_once=self.controller.has_changes)

    def _poll(self) -> None:
        controller = self.controller
        if not controller.may_touch_document:
            return
        if controller.fault is not None and self.wrapped.fingerprint("frame") != self._frame_at_fault:
            controller.start()  # the user has taken the message's advice
        with controller.working():
            if self._live.follow_undo():  # making it again now would fight the user
                self.pause_live()
        with self.wrapped.remembering(True):
            controller.poll()
        self.polled.emit()

    def _show_live(self) -> None:
        if not (self._live.is_waiting and self._is_live and self.is_open):
            self._showing.stop()
        elif not self.controller.is_busy:
            with self.controller.working(), keeping_the_active_layer(self.document):
                self._live.step()
