"""The Propagator beside pyamg and SuperLU, and the cost of enlarging its answer.

    python -m tests.benchmarks.solver DATA

DATA holds photos in large/ and hdr/. Each is scaled to 600 x 400 and given four strokes. Errors are the 99.9th
percentile of the difference from SuperLU's answer. pyamg is told the least number of iterations that reaches 0.01,
which it could not know in use; the Propagator decides for itself when to stop.
"""

import argparse
import time
from pathlib import Path

import cv2
import numpy as np
import pyamg

import toneengine
from tests.propagation.reference import direct_solve, matrix_of, paper_links
from tests.scenes import delta_e
from toneengine.image.tile import Tile
from toneengine.propagation import Maps, Propagator

WIDTH, HEIGHT, REGIONS, GOAL = 600, 400, 4, 0.01


def timed(work, clock):
    began = clock()
    result = work()
    return result, clock() - began


def strokes(seed):
    random = np.random.default_rng(seed)
    weights = np.zeros((REGIONS, HEIGHT, WIDTH), np.float32)
    for plane in weights:
        start = random.integers((60, 60), (WIDTH - 60, HEIGHT - 60))
        cv2.line(plane, start, start + random.integers(-90, 90, 2), 1, 9)
    return weights


def error(found, exact):
    return np.quantile(np.abs(found - exact), 0.999)


def run_pyamg(links, weights, exact, clock):
    """Classical multigrid with the second pass, under conjugate gradients: the best of pyamg's solvers here."""
    matrix = matrix_of(*links, weights.sum(axis=0))
    solver, seconds = timed(lambda: pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": True})), clock)
    answers = []
    for right_side, wanted in zip(weights.reshape(REGIONS, -1).astype(float), exact, strict=True):
        for count in range(1, 30):
            answer, spent = timed(lambda b=right_side, n=count: solver.solve(b, tol=0, maxiter=n, accel="cg"), clock)
            if error(answer, wanted.ravel()) <= GOAL:
                break
        answers.append(answer.reshape(wanted.shape))
        seconds += spent
    return seconds, error(np.array(answers), exact)


def compare_solvers(name, photo, alpha, weights, clock):
    log_luminance = np.log(np.maximum(photo.resized(WIDTH, HEIGHT).luminance, 1e-6))
    links = paper_links(log_luminance, alpha=alpha)
    exact, superlu = timed(lambda: direct_solve(*links, weights.sum(axis=0), weights), clock)
    peer, peer_error = run_pyamg(links, weights, exact, clock)
    propagator, set_up = timed(lambda: Propagator(log_luminance, alpha=alpha), clock)
    first, first_solve = timed(lambda: propagator.influences(weights), clock)
    propagator.influences(weights[:-1])
    again, stroke = timed(lambda: propagator.influences(weights), clock)
    print(
        f"{name:14}{alpha:6}{superlu:9.2f}{peer:8.2f}{peer_error:8.4f}{set_up + first_solve:9.2f}"
        f"{error(first, exact):8.4f}{stroke:9.3f}{error(again, exact):8.4f}{peer / stroke:8.1f}",
        flush=True,
    )
    return peer / stroke, peer / (set_up + first_solve)


def time_enlargement(name, photo, clock):
    """Four zones of brightness as the maps: they have edges all over the photo."""
    working, preview = photo.working, photo.fitted(1224)
    log_luminance = np.log(np.maximum(working.luminance, 1e-6))
    zones = np.digitize(log_luminance, np.quantile(log_luminance, [0.25, 0.5, 0.75]))
    maps = Maps(Propagator(log_luminance).influences(zones == np.arange(REGIONS)[:, None, None]), working)
    _, first = timed(lambda: maps.on(Tile.whole(preview)), clock)
    full, whole = timed(lambda: maps.on(Tile.whole(photo)), clock)
    small, large = (p.with_pixels(p.pixels / 4 ** m[-1, ..., None]) for p, m in ((working, maps.planes), (photo, full)))
    difference = delta_e(large.resized(working.width, working.height), small).mean()
    print(f"{name:14}{photo.width * photo.height / 1e6:6.1f}{first:16.3f}{whole:14.2f}{difference:10.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--cpu", action="store_true", help="count processor time, for a busy machine")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    large, hdr = sorted(arguments.data.glob("large/*.jpg")), sorted(arguments.data.glob("hdr/*.hdr"))
    if not large + hdr:
        parser.error(f"no large/*.jpg or hdr/*.hdr in {arguments.data}")

    tiny = toneengine.Photo(np.ones((8, 8, 3)))  # compile and import before the clock starts
    Maps(Propagator(np.eye(4)).influences([np.eye(4), 1 - np.eye(4)]), tiny).on(Tile.whole(tiny))

    print("seconds        alpha  SuperLU   pyamg   error    first   error   stroke   error  faster")
    ratios = [
        compare_solvers(path.stem, toneengine.read(path), alpha, strokes(seed), clock)
        for seed, path in enumerate(large + hdr)
        for alpha in (1, 3)
    ]
    for label, column in zip(("a new stroke", "set-up and first solve"), np.transpose(ratios), strict=True):
        print(f"{label}: {np.median(column):.1f} times as fast as pyamg at the median, {column.min():.1f} at worst")

    print("\nenlargement       MP  first 1 MP (s)  full size (s)  delta E")
    for path in large:
        time_enlargement(path.stem, toneengine.read(path), clock)


if __name__ == "__main__":
    main()
