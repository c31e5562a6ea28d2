"""What a plug-in's "Set up" button runs, straight from the wheel that came in its zip file.

The plug-in shows each line that starts with ``STEP`` above its progress bar, and keeps the rest as the log.
"""

import json
import sys
from pathlib import Path

from .engine import Engine
from .environment import READY, Environment
from .faults import reporting_faults
from .machine import Machine
from .uv import Uv

STEP = "Step:"


def main(home: str, program: str, wheel: str, lock: str, fingerprint: str) -> None:
    environment = Environment(Path(home, "environment"), Path(sys.executable), Uv(Path(program), Path(home)))
    print(STEP, "Downloading the libraries")
    if not environment.holds(fingerprint):
        environment.install(Path(wheel), Path(lock).read_bytes(), fingerprint)
    engine = Engine(environment.program("python"), f"delete {environment.folder}, and try again", Machine())
    for step, run in [("Compiling the engine for this computer", engine.compile), ("Trying it", engine.edit_a_photo)]:
        print(STEP, step)
        if faults := run():
            raise faults[0]
    (environment.folder / READY).write_text(json.dumps({"fingerprint": fingerprint, "python": str(engine.python)}))


if __name__ == "__main__":
    with reporting_faults():
        main(*sys.argv[1:])
