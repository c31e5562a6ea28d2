"""What a tool tells the workbench, so that it appears in both editors."""

# ruff: noqa: B027 - a tab overrides only the events that it has a use for

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from numpy.typing import NDArray

from ...image.arrays import Picture, Pixels
from ...image.tile import Tile
from ...selection.strokes import Point
from ..controls import Panel
from ..display import on_screen
from ..document import Document
from ..imported import Drawing, Origin

WHEEL_STEP = 1.15  # one notch multiplies a size by this


@dataclass(frozen=True)
class Touch:
    """The pointer on the preview, in fractions of the photo. It may be outside."""

    x: float
    y: float
    pressure: float = 1.0
    other: bool = False  # the right button, or Alt: the tool's opposite

    @property
    def point(self) -> Point:
        return (self.x, self.y) if self.pressure == 1 else (self.x, self.y, self.pressure)

    @property
    def is_on_photo(self) -> bool:
        return 0 <= self.x <= 1 and 0 <= self.y <= 1

    def value_in(self, plane: NDArray[Any]) -> float:
        """Of the nearest pixel, in a plane that covers the whole photo."""
        return float(self.around(plane, 0).item())

    def around(self, values: NDArray[Any], radius: int) -> NDArray[Any]:
        """The square of pixels about the nearest one."""
        height, width = values.shape[:2]
        y, x = (min(max(int(along * size), 0), size - 1) for along, size in ((self.y, height), (self.x, width)))
        return values[max(y - radius, 0) : y + radius + 1, max(x - radius, 0) : x + radius + 1]


@dataclass(frozen=True)
class Frame:
    """One refresh of the preview."""

    tile: Tile
    result: Pixels
    draft: bool
    mask_view: bool  # show where the tool acts rather than the result
    strokes: bool
    scale: float  # the tile's pixels to a logical one


class Tab(ABC):
    """A tab changes the Edit through its document, and keeps only what undo should leave alone, such as the brush."""

    id: ClassVar[str]
    label: ClassVar[str]

    def __init__(self, document: Document) -> None:
        self.document = document  # replaced when the photo is retouched, so keep nothing that is derived from it

    @abstractmethod
    def describe(self, panel: Panel) -> None:
        """Add the tab's controls as they are now. Called after every change, so it must be quick."""

    @property
    @abstractmethod
    def hint(self) -> str:
        """What to do next, for the status line."""

    @property
    def invitation(self) -> str:
        """How to begin, in a few words of ASCII. It is written on the preview while the Edit is empty."""
        return ""

    @property
    def is_needed_first(self) -> bool:
        """The first tab that says so is the one that opens."""
        return False

    @property
    def brush_radius(self) -> float:
        """Of the outline at the pointer, as a fraction of the long edge; 0 for none."""
        return 0.0

    def show(self, frame: Frame) -> Picture:
        """A new picture of the frame's tile, with the tab's overlays."""
        return on_screen(frame.result, frame.tile.photo)

    def press(self, touch: Touch) -> None:
        """From here to the release, all changes are one undo step."""

    def drag(self, touch: Touch) -> None:
        """The pointer moved while down."""

    def release(self) -> None:
        """The pointer was lifted."""

    def scroll(self, steps: float, *, shifted: bool) -> None:
        """The wheel turned, while there is a brush."""

    def resize_brush(self, radius: float) -> None:
        """Take up the size that the brush had on the last photo."""

    def carry_on(self, document: Document) -> None:
        """The photo was retouched or moved."""
        self.document = document

    def follow_rename(self, old: str, new: str) -> None:
        """A region has another name, which matters to whatever the tab keeps outside the Edit."""

    def refresh(self, origin: Origin, drawings: Sequence[Drawing]) -> list[Drawing]:
        """Bring the strokes that came from this origin up to date, and return the drawings that are not this tab's."""
        return list(drawings)

    def adopt(self, drawings: Sequence[Drawing]) -> list[Drawing]:
        """Make strokes of new drawings, and return those that this tab has no use for."""
        return list(drawings)
