"""Drawing on Krita's own canvas with Tone Engine's tool in hand. Nothing is painted, so nothing is left to undo."""

from krita import Krita

from .qt import Qt, QtCore, QtGui, QtWidgets, position

_Type, _Button, _Modifier = QtCore.QEvent.Type, Qt.MouseButton, Qt.KeyboardModifier
_CANVASES = ("KisOpenGLCanvas2", "KisQPainterCanvas")
_PRESSES = (_Type.MouseButtonPress, _Type.MouseButtonDblClick, _Type.TabletPress)
_MOVES, _RELEASES = (_Type.MouseMove, _Type.TabletMove), (_Type.MouseButtonRelease, _Type.TabletRelease)
_KEYS = (_Type.ShortcutOverride, _Type.KeyPress, _Type.KeyRelease)
_WATCHED = frozenset((*_PRESSES, *_MOVES, *_RELEASES, *_KEYS, _Type.ContextMenu))
_STEPS = {"ctrl+z": QtGui.QKeySequence.StandardKey.Undo, "ctrl+y": QtGui.QKeySequence.StandardKey.Redo}
_PAINT, _OPPOSITE = QtGui.QColor(255, 90, 79, 130), QtGui.QColor(63, 167, 255, 130)
_THINNEST = 3.0  # logical pixels


class CanvasStrokes(QtCore.QObject):
    """While it is on, it takes the pointer's strokes, and undo and redo. Panning, zooming and turning stay Krita's."""

    drawn = QtCore.pyqtSignal(list, bool)  # points as x, y and pressure; and whether with the tool's opposite
    key_pressed = QtCore.pyqtSignal(str)
    escaped = QtCore.pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.is_on = False
        self.radius = 0.0  # of the brush, in the document's pixels
        self._is_space_down = False
        self._trace: _Trace | None = None

    def turn(self, on: bool) -> None:
        """A filter on the canvas itself would see only the first press, and one on the application costs time."""
        application, self.is_on, self._is_space_down = QtWidgets.QApplication.instance(), on, False
        (application.installEventFilter if on else application.removeEventFilter)(self)
        self._end()

    def eventFilter(self, target: QtCore.QObject, event: QtCore.QEvent) -> bool:
        kind = event.type()
        if kind not in _WATCHED or target.metaObject().className() not in _CANVASES:
            return False
        if kind in _KEYS:
            is_taken = self._take_key(event)
        else:
            is_taken = kind == _Type.ContextMenu or self._take_pointer(target, event)
        if is_taken:
            event.accept()
        return is_taken

    def _take_key(self, event: QtGui.QKeyEvent) -> bool:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._is_space_down = event.type() != _Type.KeyRelease
        step = next((name for name, keys in _STEPS.items() if event.matches(keys)), None)
        is_escape = event.key() == Qt.Key.Key_Escape
        if event.type() == _Type.KeyPress and step:
            self.key_pressed.emit(step)
        elif event.type() == _Type.KeyPress and is_escape:
            self.escaped.emit()
        return event.type() != _Type.KeyRelease and (is_escape or step is not None)

    def _take_pointer(self, canvas: QtWidgets.QWidget, event: QtGui.QInputEvent) -> bool:
        is_pen = isinstance(event, QtGui.QTabletEvent)
        if self._trace is None:
            if event.type() not in _PRESSES or not self._begins_a_stroke(canvas, event):
                return False
            is_opposite = event.button() == _Button.RightButton or bool(event.modifiers() & _Modifier.AltModifier)
            self._trace = _Trace(canvas, self.radius, is_pen=is_pen, is_opposite=is_opposite)
        trace = self._trace
        if is_pen == trace.is_pen:  # a pen's events may come again as the mouse's
            if event.type() in _RELEASES:
                self._end()
                self.drawn.emit(trace.points, trace.is_opposite)
            else:
                trace.extend(position(event), event.pressure() if is_pen else 1.0)
        return True

    def _begins_a_stroke(self, canvas: QtWidgets.QWidget, event: QtGui.QInputEvent) -> bool:
        shown = canvas.window().findChild(QtWidgets.QMdiArea).currentSubWindow()
        is_kritas = self._is_space_down or event.modifiers() & (_Modifier.ControlModifier | _Modifier.ShiftModifier)
        is_drawing = event.button() in (_Button.LeftButton, _Button.RightButton)
        return is_drawing and not is_kritas and shown is not None and shown.isAncestorOf(canvas)

    def _end(self) -> None:
        if self._trace is not None:
            self._trace.deleteLater()
            self._trace = None


class _Trace(QtWidgets.QWidget):
    """The stroke that is being drawn, over the canvas."""

    def __init__(self, canvas: QtWidgets.QWidget, radius: float, *, is_pen: bool, is_opposite: bool) -> None:
        super().__init__(canvas)
        self.is_pen, self.is_opposite = is_pen, is_opposite
        self.points: list[tuple[float, float, float]] = []
        view = Krita.instance().activeWindow().activeView()
        self._to_document = view.flakeToCanvasTransform().inverted()[0] * view.flakeToImageTransform()
        width = max(2 * radius / abs(self._to_document.determinant()) ** 0.5, _THINNEST)
        self._pen = QtGui.QPen(_OPPOSITE if is_opposite else _PAINT, width)
        self._pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        self._pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        self._line = QtGui.QPolygonF()
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.setGeometry(canvas.rect())
        self.show()

    def extend(self, place: QtCore.QPointF, pressure: float) -> None:
        point = self._to_document.map(place)
        self.points.append((point.x(), point.y(), pressure))
        self._line.append(place)
        self.update()

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        painter = QtGui.QPainter(self)
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        painter.setPen(self._pen)
        (painter.drawPolyline if len(self.points) > 1 else painter.drawPoints)(self._line)
