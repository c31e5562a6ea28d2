"""Fit the decoder and the stroke head, or the sky's decoder, to the cached views, in a given time.

python -m training.masks.train (objects | sky) CACHE WEIGHTS.npz MINUTES PROCESSOR_MINUTES
"""

import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from toneengine.perception.architecture import EMBEDDINGS, decode, decode_sky, follow_strokes
from toneengine.perception.cues import SAMPLES, stroke_planes, stroke_samples

from .layers import Trainable
from .muon import Muon
from .photos import NO, PEOPLE, SKY, SUBJECT, UNKNOWN, UNLABELLED, YES
from .strokes import Plane, Task, corrected, first_strokes, halved

BATCH = 16
MUON_RATE, ADAM_RATE = 0.012, 0.003
WARM_UP = 60  # steps
DROPOUT = (0.0, 0.03, 0.08, 0.12)  # of each level's channels
CLASS_WEIGHTS = (1.0, 1.2)
# How often a source's views come in an epoch, if not once.
OBJECT_SHARES = {b"voc2007": 2.0, b"coco": 2.0}  # only these tell objects and people that touch apart
SKY_SHARES = {b"duts_tr": 0.3, b"bsds": 0.0, b"coco_person": 0.3, b"ade_land": 1.5, b"ade20k": 2.0}
SELF_TRAINING_FROM = 0.2  # of the time
WEAK = 0.15  # the weight of a label that is only the network's own opinion


def train(part: str, cache: Path, output: Path, seconds: float, processor_seconds: float) -> None:
    """The learning rate falls to nothing as either kind of time runs out. A checkpoint is gone on from."""
    random, layers = np.random.default_rng(), Trainable()
    objective, shares = {"objects": (_losses, OBJECT_SHARES), "sky": (_sky_loss, SKY_SHARES)}[part]
    batches = _batches(cache, shares, random)
    objective(layers, next(batches), random, self_training=False)  # makes the layers
    wide = [p.ndim == 2 and len(p) > 3 for p in layers.parameters()]
    muon = Muon(p for p, is_wide in zip(layers.parameters(), wide, strict=True) if is_wide)
    others = [p for p, is_wide in zip(layers.parameters(), wide, strict=True) if not is_wide]
    adam = torch.optim.Adam(others, betas=(0.9, 0.99), fused=True)
    start, recent, before = time.monotonic(), [], 0.0
    if (checkpoint := output.with_suffix(f".{part}.pt")).exists():
        state, before = torch.load(checkpoint)
        layers.load_state_dict(state)
    for step, batch in enumerate(batches, 1):
        spent = max((time.monotonic() - start) / seconds, time.process_time() / processor_seconds)
        progress = before + (1 - before) * spent
        if progress >= 1:
            break
        rate = min(step / WARM_UP, 1, (1 - progress) / 0.8)
        losses = objective(layers, batch, random, self_training=progress > SELF_TRAINING_FROM)
        layers.zero_grad()
        losses.sum().backward()
        adam.param_groups[0]["lr"] = ADAM_RATE * rate
        adam.step()
        muon.step(MUON_RATE * rate)
        recent.append(losses.detach().numpy())
        if step % 100 == 0:
            print(f"{step * BATCH} views, {progress:.0%}: losses {np.mean(recent[-100:], axis=0).round(3)}", flush=True)
            _save(layers, progress, checkpoint, output)
    _save(layers, 1.0, checkpoint, output)


def _save(layers: Trainable, progress: float, checkpoint: Path, output: Path) -> None:
    torch.save((layers.state_dict(), progress), checkpoint)
    others = dict(np.load(output)) if output.exists() else {}
    np.savez(output.with_suffix(".part.npz"), **others | layers.exported())
    output.with_suffix(".part.npz").replace(output)


def _batches(cache: Path, shares: dict[bytes, float], random: Generator) -> Iterator[list[np.void]]:
    while True:
        records = [record for path in sorted(cache.glob("*.npy")) for record in np.load(path, mmap_mode="r")]
        records = [r for r in records for _ in range(int(shares.get(r["source"], 1) + random.random()))]
        order = random.permutation(len(records))
        for first in range(0, len(records) - BATCH, BATCH):
            yield [records[number] for number in order[first : first + BATCH]]


def _losses(layers: Trainable, batch: Sequence[np.void], random: Generator, *, self_training: bool) -> Tensor:
    """Of the subject and of people, of first strokes, and of second ones: half corrections, half on something else."""
    logits, embeddings, features = decode(layers, [_level(batch, level) for level in range(len(DROPOUT))])
    logits = logits.float().contiguous()
    opinions = logits.detach().sigmoid().numpy()
    labels = [_labels(r, o if self_training else None) for r, o in zip(batch, opinions, strict=True)]
    truth, known = np.array(labels).swapaxes(0, 1)
    losses = [weight * _loss(logits[:, n], truth[:, n], known[:, n]) for n, weight in enumerate(CLASS_WEIGHTS)]

    def fresh(record: np.void) -> Task:
        return first_strokes(record["segments"], record["parts"], record["table"], record["source"].decode(), random)

    embeddings = embeddings.permute(0, 2, 3, 1).reshape(len(batch), -1, EMBEDDINGS, embeddings.shape[1] // EMBEDDINGS)
    embeddings = embeddings * ((embeddings * embeddings).sum(dim=3, keepdim=True) + 1e-6).rsqrt()

    def attempt(tasks: list[Task]) -> Plane:
        found = follow_strokes(layers, _cues(tasks, embeddings), features)[:, 0].float()
        losses.append(_loss(found, np.array([task.target for task in tasks]), np.array([task.known for task in tasks])))
        return found.detach().sigmoid().numpy()

    tasks = [fresh(record) for record in batch]
    attempts = zip(batch, tasks, attempt(tasks), strict=True)
    attempt([corrected(task, result, random) if random.random() < 0.45 else fresh(r) for r, task, result in attempts])
    return torch.stack(losses)


def _sky_loss(layers: Trainable, batch: Sequence[np.void], random: Generator, *, self_training: bool) -> Tensor:
    """Only labelled pixels count: its own opinions would teach it that any background is sky, or that none is."""
    logits = decode_sky(layers, [torch.empty(0), *(_level(batch, level) for level in (1, 2, 3))])[:, 0].float()
    planes = [cv2.LUT(record["segments"], record["table"][:, SKY].copy()) for record in batch]
    truth, known = (
        np.array([halved(p) for p in each]) for each in (np.equal(planes, YES), np.not_equal(planes, UNKNOWN))
    )
    return _loss(logits, truth / np.maximum(known, 1e-3), known)[None]


def _level(batch: Sequence[np.void], level: int) -> Tensor:
    values, scales = (torch.from_numpy(np.array([r[f"{part}{level}"] for r in batch])) for part in ("level", "scale"))
    scales = functional.dropout(scales, DROPOUT[level]).bfloat16()
    return values.bfloat16().mul_(scales[:, None, None]).permute(0, 3, 1, 2)


def _cues(tasks: Sequence[Task], embeddings: Tensor) -> Tensor:
    """The strokes' planes, then each pixel's mean and greatest likeness to the pixels under each kind of stroke."""
    planes = torch.from_numpy(np.array([stroke_planes(task.paint, task.protect, task.prior) for task in tasks]))
    marks = [(task.paint, task.protect) for task in tasks]
    samples = torch.from_numpy(np.array([[stroke_samples(each) for each in pair] for pair in marks]))
    present = torch.tensor([[bool(each.any()) for each in pair] for pair in marks])
    under = embeddings[torch.arange(len(tasks))[:, None], samples.flatten(1)]
    apart = under[:, None] * torch.eye(EMBEDDINGS, dtype=under.dtype)[:, None, :, None]  # so that one product does both
    likeness = (embeddings.flatten(2) @ apart.flatten(3).flatten(1, 2).mT).mT.contiguous()
    likeness = likeness.view(len(tasks), EMBEDDINGS, 2, SAMPLES, *planes.shape[2:])
    summaries = (
        torch.stack([likeness.sum(dim=3) / SAMPLES, likeness.max(dim=3).values], dim=3)
        * present[:, None, :, None, None, None]
    )
    return torch.cat([planes, summaries.flatten(1, 3)], dim=1).to(torch.bfloat16, memory_format=torch.channels_last)


def _labels(record: np.void, opinions: Plane | None) -> tuple[Plane, Plane]:
    """Each class's truth and its weight. Where the labels are silent, the network's ``opinions`` fill in."""
    planes = [cv2.LUT(record["segments"], record["table"][:, column].copy()) for column in (SUBJECT, PEOPLE)]
    truth, known = (
        np.array([halved(plane) for plane in each]) for each in (np.equal(planes, YES), np.not_equal(planes, UNKNOWN))
    )
    source = record["source"].decode()
    if opinions is not None and source == "duts_tr" and record["table"][1, PEOPLE] == UNKNOWN:
        # Subjects that are plainly people, or plainly not, lend their precise outlines to that class.
        subject = halved(record["segments"] == 1)
        share = (opinions[PEOPLE] * subject).sum() / (subject.sum() + 1)
        if share > 0.7:
            taken = subject * (opinions[PEOPLE] > 0.15)
            truth[PEOPLE], known[PEOPLE] = truth[PEOPLE] + taken, known[PEOPLE] + taken
        elif share < 0.1:
            known[PEOPLE] += subject * (opinions[PEOPLE] < 0.7)
    truth /= np.maximum(known, 1e-3)
    if source in ("coco_person", "ccp_people", "duts_tr"):  # what borders on a person is seldom another one
        beside = cv2.dilate(truth[PEOPLE], np.ones((7, 7), np.uint8)) > 0.5
        truth[PEOPLE] *= np.where(beside, known[PEOPLE], 1)
        known[PEOPLE] = np.maximum(known[PEOPLE], beside)
    if opinions is not None:
        silent = (known == NO) & (halved(record["segments"] != UNLABELLED) > 0.5)
        known[PEOPLE] += WEAK * silent[PEOPLE] * (opinions[PEOPLE] < 0.4)
    return truth, known


def _loss(logits: Tensor, truth: Plane, known: Plane) -> Tensor:
    """Cross-entropy and soft IoU, both weighted towards outlines (Wei, Wang and Huang 2020)."""
    emphasis = 1 + 4 * np.abs(np.array([cv2.blur(plane, (9, 9)) for plane in truth]) - truth)
    target, weights = torch.from_numpy(truth), torch.from_numpy(emphasis * known)
    entropy = functional.binary_cross_entropy_with_logits(logits, target, weights, reduction="none").sum(dim=(1, 2))
    probability = logits.sigmoid()
    wrong = ((probability - target).abs() * weights).sum(dim=(1, 2))
    union = (torch.maximum(probability, target) * weights).sum(dim=(1, 2))
    present = (target * weights).sum(dim=(1, 2)) > 4
    return (1.5 * entropy / (weights.sum(dim=(1, 2)) + 1000) + present * wrong / (union + 8)).mean()


if __name__ == "__main__":
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    train(sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3]), 60 * float(sys.argv[4]), 60 * float(sys.argv[5]))
