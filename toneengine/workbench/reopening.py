"""Taking up stored work on the photo as it is now, which may have been cropped, turned or retouched since."""

from typing import NamedTuple

import numpy as np

from ..edit import Edit
from ..edit.findings import Findings
from ..image.motion import Motion
from ..image.photo import Photo
from ..image.tile import Tile
from ..renderer import Renderer
from ..runtime.errors import ToneEngineError

CHANGED = "The photo has changed since its masks and automatic amounts were found."
UNRECOGNISED = (
    "This is not the photo that the edit was made on, or too little of that is left, so strokes and gradients may lie "
    "on the wrong things. Check them, and choose Find again to use the edit here."
)
DRIFTED = (
    "This edit looks different from the layers that an earlier release made of it: its masks have been found again, "
    "or the photo has changed. The layers stay as they are until you apply it."
)
_DRIFT, _DRIFTED_SHARE = 3.0, 0.005  # a delta E, and the part of the photo that must differ by more
_COMPARED_EDGE = 300


class Reopened(NamedTuple):
    motion: Motion  # that the Edit must follow
    renderer: Renderer  # with the stored findings
    caution: str = ""


def reopen(photo: Photo, edit: Edit, edit_text: str, findings_text: str | None) -> Reopened:
    """Findings that cannot be used cost only themselves: the Edit still opens, and the user is told."""
    afresh = Reopened(Motion.none((photo.width, photo.height)), Renderer(photo))
    if not findings_text:
        return afresh
    try:
        findings = Findings.from_json(findings_text)
        motion = findings.frame.motion_to(photo)
        if motion is None:
            return afresh._replace(caution=UNRECOGNISED if edit.is_placed else "")
        found, is_changed = findings.on(photo, motion, edit_text), findings.frame.differs_from(photo, motion)
    except ToneEngineError as error:
        return afresh._replace(caution=f"The stored masks cannot be read ({error}), so they were found again.")
    renderer = Renderer(photo, scale=findings.scale_after(motion))
    if found:
        renderer.restore(edit if motion.is_none else edit.following(motion), found)
    return Reopened(motion, renderer, CHANGED if is_changed and found else "")


class Comparison(NamedTuple):
    is_moved: bool = False  # the photo was cropped, turned or scaled, and so were the layers over it
    is_stale: bool = False  # it was retouched, so that those layers no longer fit it
    is_recognised: bool = True


def compare(photo: Photo, findings_text: str | None) -> Comparison:
    """With the photo that a result was made on. Without Findings that can be read, nothing is known."""
    try:
        frame = Findings.from_json(findings_text or "").frame
        motion = frame.motion_to(photo)
        if motion is None:
            return Comparison(is_stale=True, is_recognised=False)
        return Comparison(not motion.is_none, frame.differs_from(photo, motion))
    except ToneEngineError:
        return Comparison()


def has_drifted(renderer: Renderer, edit: Edit, shown: Photo) -> bool:
    """Whether the Edit now gives another picture than ``shown``, the document with the layers that were made of it."""
    working = renderer.photo.working
    result = working.with_pixels(renderer.plan(edit).result(Tile.whole(working))).fitted(_COMPARED_EDGE)
    old, new = (
        result.space.lab(np.clip(each.pixels, 0, 1)) for each in (shown.resized(result.width, result.height), result)
    )
    differs = np.linalg.norm(new - old, axis=2) > _DRIFT
    return bool((differs if result.alpha is None else differs * result.alpha).mean() > _DRIFTED_SHARE)
