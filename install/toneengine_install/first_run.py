"""The two things that install/bootstrap.py does."""

import sys
from pathlib import Path

from .environment import Environment
from .faults import SetupError, typed
from .machine import Machine

CHECKOUT = Path(__file__).resolve().parents[2]
INTERRUPTED = 130  # The shell's status for Ctrl+C.


def main(arguments: list[str], usage: str) -> int:
    home = Machine().engine_home
    try:
        if arguments[:1] == ["--test"]:
            return run_tests(home, arguments[1:])
        if not arguments:
            return set_up(home)
    except SetupError as error:
        print(error, file=sys.stderr)
        return 1
    except OSError as error:
        remedy = "check the free disk space, or set TONEENGINE_HOME to a folder that you can write to"
        print(SetupError(str(error), remedy), file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted. Running the same command again finishes the job.", file=sys.stderr)
        return INTERRUPTED
    wants_help = arguments in (["-h"], ["--help"])
    print(usage, file=sys.stdout if wants_help else sys.stderr)
    return 0 if wants_help else 2


def set_up(home: Path) -> int:
    """The environment, the plug-ins, then the demo, which runs even if an editor gave trouble."""
    environment = Environment(home / "environment", Path(sys.executable))
    environment.update(CHECKOUT)
    statuses = [environment.run("-I", "-m", "toneengine", command, cwd=home) for command in ("install", "demo")]
    program = environment.program("toneengine")
    print(f"\nThe command line is {typed(program)}; start with {typed(program, '--help')}")
    if not Machine().is_windows:
        print(f"To call it by its name alone, link it from your PATH: {typed('ln', '-s', program)} ~/.local/bin/")
    return int(any(statuses))


def run_tests(home: Path, pytest_arguments: list[str]) -> int:
    """In an environment apart, so that the engine that the user's editors start is left alone."""
    # Resolved, because the editors' tests may enter a root in which /usr/bin/python3 is another Python.
    environment = Environment(home / "test-environment", Path(sys.executable).resolve(), "[test]")
    environment.update(CHECKOUT)
    print("Compiling the engine for this computer.")
    warm_up = environment.run("-I", "-m", "toneengine.workbench.warmup")
    return environment.run("-m", "pytest", *pytest_arguments, cwd=CHECKOUT) or warm_up
