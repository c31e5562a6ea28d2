import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import toneengine as api
from tests.files.samples import write_dng
from toneengine.batch import workers
from toneengine.batch.jobs import Job
from toneengine.runtime import atomic

ROOT = Path(api.__file__).parents[1]
posix_only = pytest.mark.skipif(os.name != "posix", reason="POSIX signals and limits")


def folder_of(*names):
    Path("in").mkdir()
    for name in names:
        shutil.copy("a.png", Path("in", name))


def listing(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_a_folder_is_worked_through_past_a_bad_file_and_can_be_resumed(toneengine):
    folder_of("Été à Köln.PNG", "写真.png", "notes.txt", "._写真.png")
    Path("in/bad.jpg").touch()
    status, out, errors = toneengine("apply in --edit empty.json -o out --json --jobs 2")
    report = json.loads(out)
    assert (status, listing("out")) == (1, ["Été à Köln.PNG", "写真.png"])
    assert [(Path(photo["input"]).name, photo["status"]) for photo in report["photos"]] == [
        ("bad.jpg", "failed"),
        ("Été à Köln.PNG", "done"),
        ("写真.png", "done"),
    ]
    assert errors[0] == f"toneengine: {report['photos'][0]['error']}"
    assert errors[1].startswith("3 photos: 2 done, 0 skipped, 1 failed")

    shutil.copy("a.png", "in/bad.jpg")
    Path("out/写真.png").write_text("mine")
    status, out, _ = toneengine("apply in --edit empty.json -o out --skip-existing")
    assert (status, Path("out/写真.png").read_text()) == (0, "mine")
    assert out.startswith("3 photos: 1 done, 2 skipped, 0 failed")


def test_resuming_writes_only_the_missing_half_of_a_pair(toneengine):
    Path("b.png").write_text("mine")
    assert toneengine("apply a.png --edit empty.json -o b.png --layers --skip-existing").out == "Wrote b.ora\n"


@pytest.mark.parametrize("out", ["a.png", "."])
def test_the_input_is_replaced_only_on_request(toneengine, out):
    before = Path("a.png").read_bytes()
    assert toneengine(f"apply a.png --edit edit.json -o {out}") == (
        1,
        "",
        ["toneengine: a.png: already exists; --overwrite replaces it"],
    )
    assert Path("a.png").read_bytes() == before
    assert toneengine(f"apply a.png --edit edit.json -o {out} --overwrite").status == 0
    assert Path("a.png").read_bytes() != before


def test_two_photos_for_one_name_stop_everything(toneengine):
    folder_of("a.jpg", "b.jpg", "b.tif")
    status, _, (line,) = toneengine("auto in -o out --format png --overwrite")
    assert status == 2
    assert "b.jpg and" in line
    assert "b.tif would both be written" in line
    assert not Path("out").exists()


@pytest.mark.parametrize(("flags", "results"), [("", ["b.jpg", "b.tif"]), ("--format jpg", ["b-DNG.jpg", "b.jpg"])])
def test_a_raw_file_and_its_jpeg_both_get_results(toneengine, flags, results):
    folder_of("b.jpg")
    write_dng("in/b.DNG", np.full((64, 96), 0.25))
    assert toneengine(f"apply in --edit empty.json -o out --jobs 1 {flags}").status == 0
    assert sorted(path.name for path in Path("out").iterdir()) == results


def test_a_photo_named_twice_is_done_once(toneengine):
    assert toneengine("apply a.png ./a.png --edit empty.json -o out").status == 0


def test_wildcards_work_where_the_shell_leaves_them(toneengine):
    folder_of("[1] a.png", "1 a.png")
    assert toneengine("apply --edit empty.json -o out", "in/[1] *.png").status == 0
    assert listing("out") == ["[1] a.png"]


@pytest.mark.parametrize("names", [("", "-o", "."), ("a.png", "-o", "")])
def test_an_empty_name_is_not_the_current_folder(toneengine, names):
    status, _, (line,) = toneengine("auto --overwrite", *names)
    assert status == 2
    assert line.endswith("name is empty")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("-o out --format jpg --depth 16", "8 bits per channel"),
        ("-o a.png/out", "not a folder"),
        ("-o locked", "may not"),
    ],
)
def test_results_that_could_not_be_written_cost_no_work(toneengine, monkeypatch, words, cause):
    folder_of("a.png", "b.png")
    Path("locked").mkdir()
    monkeypatch.setattr(os, "access", lambda path, _: path != Path("locked"))  # root may write anywhere
    monkeypatch.setattr(workers, "_Worker", None)
    status, _, errors = toneengine(f"auto in {words}")
    assert (status, [cause in line for line in errors]) == (1, [True, True])


@pytest.mark.skipif(sys.platform != "linux", reason="a shell, and /dev/full")
@pytest.mark.parametrize(
    ("redirection", "status", "errors"),
    [("", 0, ""), (">&- 2>&-", 0, ""), (">/dev/full", 1, "toneengine: the output: no space left on device\n")],
    ids=["nobody reads", "closed", "full"],
)
def test_the_photo_is_done_wherever_the_summary_goes(redirection, status, errors):
    reading, writing = os.pipe()
    os.close(reading)
    command = ["sh", "-c", f'"$0" -m toneengine apply a.png --edit empty.json -o b.png {redirection}', sys.executable]
    variables = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, env=variables, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert (done.returncode, done.stderr, Path("b.png").exists()) == (status, errors, True)


def test_a_name_cannot_break_the_line_or_drive_the_terminal(toneengine):
    assert toneengine("auto -o out", "a\n\x1b[2J.jpg").errors == [
        r"toneengine: a\n\x1b[2J.jpg: no such file or directory"
    ]


def crash_on_b(job):
    if job.source.name == "b":
        os._exit(9)
    return {"process": os.getpid()}


def test_a_crash_costs_one_photo_and_scarce_memory_means_one_at_a_time(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setattr(workers, "free_memory", lambda: 1)
    a, a2, b, c = workers.outcomes(crash_on_b, [Job(Path(name)) for name in ("a", "a2", "b", "c")], 4)
    assert [outcome.status for outcome in (a, a2, b, c)] == ["done", "done", "failed", "done"]
    assert a.details == a2.details != c.details


def test_a_lone_heic_is_read_apart_whatever_its_name(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT)
    heic, other = tmp_path / "phone.jpg", tmp_path / "other.heic"
    heic.write_bytes((ROOT / "tests/files/two_patches.heic").read_bytes())
    other.write_bytes(b"")
    (apart,), (here,) = (workers.outcomes(crash_on_b, [Job(path)]) for path in (heic, other))
    assert apart.details["process"] != os.getpid() == here.details["process"]


class CrashingOnHeaders:
    """A task that, as it arrives in a worker, makes the measuring of one file fatal."""

    def __reduce__(self):
        return crash_on_header_of_b, ()


def crash_on_header_of_b():
    workers.count_pixels = lambda path: os._exit(9) if path.name == "b" else 1
    return crash_on_b


def test_a_crash_on_a_files_header_costs_one_photo_too(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setattr(workers, "count_pixels", lambda _: pytest.fail("the batch's own process opened a photo"))
    a, b = workers.outcomes(CrashingOnHeaders(), [Job(Path(name)) for name in "ab"], 1)
    assert (a.status, b.status) == ("done", "failed")


def write_for_ever(job):
    with atomic.writing(job.outputs[0]) as stream:
        stream.write(b"half")
        while True:
            time.sleep(0.01)


def test_a_worker_that_is_ended_without_warning_as_on_windows_leaves_no_file(monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setattr("multiprocessing.process.BaseProcess.terminate", lambda process: process.kill())
    (out := tmp_path / "out").mkdir()
    (out / ".toneengine-1-of-another-run.part").touch()
    running = workers.in_workers(write_for_ever, [Job(Path("a"), (out / "a",))])
    wait_until(lambda: next(running) or len(listing(out)) == 2)
    running.close()
    assert listing(out) == [".toneengine-1-of-another-run.part"]


STUCK_BATCH = """
import signal
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # even if the tests run under nohup
signal.signal(signal.SIGINT, signal.default_int_handler)  # or in the background
from pathlib import Path
from tests.cli.test_batch import write_for_ever
from toneengine.cli.run import Batch
from toneengine.batch.jobs import Job
jobs = [Job(Path(name), (Path("out", name),)) for name in {names}]
raise SystemExit(Batch(write_for_ever, jobs, False, False, 2).run(as_json=False))
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
@pytest.mark.parametrize(("names", "how"), [("a", "SIGTERM"), ("a", "SIGHUP"), ("ab", "SIGINT"), ("ab", "SIGKILL")])
def test_stopping_in_the_middle_of_a_write_leaves_no_file_and_no_process(names, how):
    Path("out").mkdir()
    command = [sys.executable, "-c", STUCK_BATCH.format(names=list(names))]
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, stderr=subprocess.PIPE) as batch:
        try:
            wait_until(lambda: len(listing("out")) == len(names))
            children = psutil.Process(batch.pid).children()
            batch.send_signal(getattr(signal, how))
            assert b"Traceback" not in batch.communicate(timeout=120)[1]
        finally:
            batch.kill()
    wait_until(lambda: all(map(is_gone, children)))
    assert (batch.returncode, listing("out")) == (-9 if how == "SIGKILL" else 130, [])


@posix_only
@pytest.mark.parametrize("ending", ["jpg", "png", "tif", "exr", "hdr", "ora"])
def test_a_full_disk_leaves_the_old_file(toneengine, monkeypatch, ending):
    import resource

    def fill_disk(*arguments, writing=atomic.writing, **options):
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
        return writing(*arguments, **options)

    toneengine(f"apply a.png --edit empty.json -o b.{ending}")
    before, limits = Path(f"b.{ending}").read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    monkeypatch.setattr(atomic, "writing", fill_disk)
    try:
        status, _, errors = toneengine(f"apply a.png --edit empty.json -o b.{ending} --overwrite")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (status, errors) == (1, [f"toneengine: b.{ending}: file too large"])
    assert Path(f"b.{ending}").read_bytes() == before
    assert not list(Path().glob(".*"))
