"""The interface as data. After every change it is described afresh, each control together with what it does."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

import msgspec

from ..image.arrays import Picture
from ..runtime.errors import ToneEngineError
from ..runtime.limits import MAX_NAME
from ..runtime.settings import Settings, declaration
from .requests import Control, Pointer

SomeSettings = TypeVar("SomeSettings", bound=Settings)
Described = dict[str, Any]
Question = Literal["open-file", "save-file", "open-folder"]
Progress = Iterator[tuple[str, float]]  # what is being done, and the fraction; the user can cancel at each
Job = Callable[[Path], Progress | None]


class Item(NamedTuple):
    name: str
    colour: str | None = None
    shown: bool | None = None


@dataclass
class Panel:
    """Collects controls in reading order. A control's id must stay the same from one description to the next."""

    width: int = 280  # for pictures, in device pixels
    scale: float = 1.0  # device pixels to a logical one
    controls: list[Described] = field(default_factory=list)
    actions: dict[str, Callable[[Control], object]] = field(default_factory=dict)
    jobs: dict[str, Job] = field(default_factory=dict)
    sliders: set[str] = field(default_factory=set)
    shortcuts: dict[str, Callable[[], object]] = field(default_factory=dict)
    pictures: dict[str, Callable[[], Picture]] = field(default_factory=dict)
    pointers: dict[str, Callable[[Pointer], object]] = field(default_factory=dict)

    def settings(
        self,
        prefix: str,
        settings: SomeSettings,
        names: Sequence[str],
        change: Callable[[SomeSettings], object],
        defaults: Mapping[str, float] | None = None,
    ) -> None:
        """A control for each named field, as it was declared. ``defaults`` also stand in for values that are None."""
        for name in names:
            meta, default = declaration(type(settings), name)
            default, value = (defaults or {}).get(name, default), getattr(settings, name)

            def changed(value: object, name: str = name) -> None:
                change(settings.but(**{name: value}))

            self.declared(f"{prefix}.{name}", meta, default if value is None else value, default, changed)

    def declared(self, id: str, meta: msgspec.Meta, value: Any, default: Any, change: Callable[[Any], object]) -> None:
        """The control for what ``settings.slider``, ``choice`` or ``toggle`` returned."""
        label, tip, extra = meta.title or "", meta.description or "", meta.extra or {}
        if "options" in extra:
            self.choice(id, label, extra["options"], value, change, tip=tip)
        elif "low" in extra:
            scale, low, high = extra["scale"], extra["low"], extra["high"]
            shown = {"value": value, "default": default, "low": low, "high": high}
            keys = {key: round(number * scale, 6) for key, number in shown.items()}
            keys |= {key: extra[key] for key in ("unit", "step", "logarithmic")}
            self._add("slider", id, label, tip, **keys)
            self.sliders.add(id)
            self.actions[id] = lambda request: change(float(min(max(_value(request, float) / scale, low), high)))
        else:
            self.toggle(id, label, value, change, tip=tip)

    def choice(
        self,
        id: str,
        label: str,
        options: Mapping[str, str],
        value: str,
        change: Callable[[Any], object],
        *,
        tip: str = "",
        style: Literal["menu", "tabs"] = "menu",
    ) -> None:
        self._add("choice", id, label, tip, value=value, options=list(options.items()), style=style)
        self.actions[id] = lambda request: request.value in options and change(request.value)

    def toggle(
        self, id: str, label: str, value: bool, change: Callable[[bool], object], *, tip: str, key: str | None = None
    ) -> None:
        self._add("toggle", id, label, self._keyed(tip, key, lambda: change(not value)), value=value)
        self.actions[id] = lambda request: change(_value(request, bool))

    def button(
        self,
        id: str,
        label: str,
        press: Callable[[], object],
        *,
        tip: str,
        key: str | None = None,
        enabled: bool = True,
    ) -> None:
        def pressed(_: object = None) -> None:
            if enabled:
                press()

        self._add("button", id, label, self._keyed(tip, key, pressed), enabled=enabled, asks=None)
        self.actions[id] = pressed

    def file_button(self, id: str, label: str, asks: Question, job: Job, *, tip: str, name: str | None = None) -> None:
        """Asks for a path and starts a job on it. ``name`` follows the photo's own in the name that is suggested."""
        self._add("button", id, label, tip, asks=asks, file=name)
        self.jobs[id] = job

    def document_buttons(self) -> None:
        """Strokes from the editor's own document. They arrive at ``Tab.adopt``."""
        with self.row("document"):
            tip = "Paint on the editor's canvas, in a layer of scribbles: each colour is a stroke of its own"
            self._add("button", "document.scribbles", "Scribble layer", tip, asks="scribbles")
            self._add("button", "document.paths", "Paths", "Use the document's paths as strokes", asks="paths")

    def items(
        self,
        id: str,
        items: Sequence[Item],
        selected: int | None,
        select: Callable[[int], object],
        *,
        tip: str = "",
        rename: Callable[[int, str], object] | None = None,
        show: Callable[[int, bool], object] | None = None,
        delete: Callable[[int], object] | None = None,
    ) -> None:
        def act(request: Control) -> None:
            if request.index is None or not 0 <= request.index < len(items):
                return  # the list changed while the click was on its way
            if request.action == "select":
                select(request.index)
            elif request.action == "rename" and rename and (name := " ".join(_value(request, str).split())):
                rename(request.index, name[:MAX_NAME])
            elif request.action == "show" and show:
                show(request.index, _value(request, bool))
            elif request.action == "delete" and delete:
                delete(request.index)

        rows = [item._asdict() for item in items]
        self._add("list", id, "", tip, items=rows, selected=selected, renames=bool(rename), deletes=bool(delete))
        self.actions[id] = act

    def picture(
        self,
        id: str,
        height: int,
        draw: Callable[[int, int], Picture],
        *,
        tip: str = "",
        pointer: Callable[[Pointer, float, float], object] | None = None,
    ) -> None:
        """A picture across the panel, ``height`` logical pixels high.

        ``draw`` gets the size in device pixels; ``pointer`` gets each event and its place as fractions of that.
        """
        width, height = self.width, max(round(height * self.scale), 1)
        self._add("picture", id, "", tip, width=width, height=height)
        self.pictures[id] = lambda: draw(width, height)
        if pointer:
            self.pointers[id] = lambda event: pointer(event, event.x / width, event.y / height)

    def text(self, id: str, text: str) -> None:
        self._add("text", id, text, "")

    @contextmanager
    def row(self, id: str) -> Iterator[None]:
        with self.apart() as children:
            yield
        self._add("row", id, "", "", children=children)

    @contextmanager
    def section(self, id: str, label: str, *, open: bool = False) -> Iterator[None]:
        with self.apart() as children:
            yield
        self._add("section", id, label, "", children=children, open=open)

    @contextmanager
    def apart(self) -> Iterator[list[Described]]:
        """Collect the controls that are added meanwhile in a list of their own."""
        outer, self.controls = self.controls, []
        yield self.controls
        self.controls = outer

    def _add(self, kind: str, id: str, label: str, tip: str, **keys: object) -> None:
        self.controls.append({"kind": kind, "id": id, "label": label, "tip": tip, "enabled": True, **keys})

    def _keyed(self, tip: str, key: str | None, action: Callable[[], object]) -> str:
        if key is None:
            return tip
        self.shortcuts[key] = action
        return f"{tip} ({key.title()})"


def setter(owner: object, name: str) -> Callable[[Any], None]:
    """The action of a control that just sets an attribute."""
    return lambda value: setattr(owner, name, value)


def nudged(settings: SomeSettings, name: str, factor: float) -> SomeSettings:
    """The settings with one number multiplied: what the wheel does."""
    return slid(settings, name, getattr(settings, name) * factor)


def slid(settings: SomeSettings, name: str, value: float) -> SomeSettings:
    """The settings with one number as near to a value as its slider goes."""
    extra = declaration(type(settings), name)[0].extra or {}
    return settings.but(**{name: float(min(max(value, extra["low"]), extra["high"]))})


def _value(request: Control, kind: type[Any]) -> Any:
    if not isinstance(request.value, kind):
        raise ToneEngineError(f"the control {request.id!r} cannot take the value {request.value!r}")
    return request.value
