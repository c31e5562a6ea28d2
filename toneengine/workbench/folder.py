"""Running the Edit on every photo of a folder, as ``toneengine apply`` does."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from ..batch import jobs, workers
from ..batch.outcome import Outcome, make_folders
from ..batch.tasks import RenderTask
from ..runtime.atomic import write_bytes
from ..runtime.errors import ToneEngineError
from .controls import Progress
from .document import Document
from .tabs.drawing import unique_name

_NOTES = "notes.txt"


def edit_folder(document: Document, folder: Path) -> Progress:
    """The results go into a new folder within it, so that nothing is replaced."""
    task = RenderTask(document.edit.but(selection=None), overwrite=False)  # a selection belongs to one photo
    results = folder / unique_name("edited", lambda name: os.path.lexists(folder / name))
    planned = jobs.plan([str(folder)], str(results), _without_clashes(task.naming(), folder))
    if fault := next((job.fault for job in planned if job.fault), jobs.obstacle(results)):
        raise ToneEngineError(fault)
    finished: list[Outcome] = []
    with closing(workers.in_workers(task, planned)) as outcomes:
        while len(finished) < len(planned):
            yield f"Photo {len(finished) + 1} of {len(planned)}", len(finished) / len(planned)
            if outcome := next(outcomes):
                finished.append(outcome)
                written = sum(each.status == "done" for each in finished)
                document.notice = f"{written} of {len(planned)} photos are in {results}"
    if lines := _notes(finished):
        make_folders(planned[0])
        write_bytes(results / _NOTES, "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace"))
        document.notice += f". See {_NOTES} there for what failed or was dropped."
        if any(outcome.error for outcome in finished):
            raise ToneEngineError(document.notice)


def _without_clashes(naming: jobs.Naming, folder: Path) -> jobs.Naming:
    """A camera's RAW file and its JPEG have one name, so their results keep the endings too."""
    stems = Counter(path.stem.casefold() for path in folder.glob("*") if jobs.is_photo(path))

    def ending(source: Path) -> str:
        return (f"-{source.suffix[1:]}" if stems[source.stem.casefold()] > 1 else "") + naming.default(source)

    return replace(naming, default=ending)


def _notes(outcomes: Sequence[Outcome]) -> list[str]:
    errors = [outcome.error for outcome in outcomes if outcome.error]
    return errors + [f"{outcome.job.source}: {warning}" for outcome in outcomes for warning in outcome.warnings]
