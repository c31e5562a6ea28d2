import itertools

import numpy as np
import pytest

from toneengine.tools.exposure.regions import ZONES, ZoneRegions, find_zone_regions
from toneengine.tools.exposure.zones import HiddenDetail, best_moves, find_hidden_detail


def stripes(zones, widths):
    labels = np.tile(np.repeat(np.arange(len(zones)), widths), (8, 1))
    luma = ((np.array(zones) + 0.5) / ZONES).astype(np.float32)[labels]
    return ZoneRegions(labels, luma, np.ones_like(luma))


def hidden(regions, shadows, highlights):
    return HiddenDetail(*(np.full_like(regions.luma, share / regions.luma.size) for share in (shadows, highlights)))


def energies(regions, shadows, highlights, important, moves):
    """Equations 2 and 3, region by region, for rows of moves by zone."""
    zones, sizes, moved = regions.zones, regions.sizes, moves[:, regions.zones]
    weights = np.where(zones < 5, shadows, highlights) * (zones != 5) * sizes**2  # the detail is spread evenly
    data = np.log1p(np.exp(-np.abs(moved))) @ (weights * np.maximum(regions.share(important), 0.01))
    pairwise = 0
    for i, j, contrast in zip(*regions.neighbours, regions.relative_contrasts(), strict=True):
        change = np.abs(contrast + (moved[:, j] - moved[:, i]) / ZONES) - abs(contrast)
        pairwise += (sizes[i] + sizes[j]) * change**2 / (2 * 0.15)
    return data, pairwise


@pytest.mark.parametrize("seed", range(6))
def test_the_best_moves_are_those_of_brute_force(seed):
    random = np.random.default_rng(seed)
    regions = stripes(random.choice(ZONES, 5, replace=False), random.integers(2, 30, 5))
    important = (regions.labels == 1).astype(np.float32)
    shares = random.uniform(0.05, 0.5, 2)
    allowed = [range(min(5 - zone, 0), max(5 - zone, 0) + 1) for zone in regions.zones]
    choices = np.zeros((np.prod([len(each) for each in allowed]), ZONES), int)
    choices[:, regions.zones] = list(itertools.product(*allowed))
    data, pairwise = energies(regions, *shares, important, choices)
    best = choices[np.argmin(data + data.sum() / pairwise.sum() * pairwise)]
    assert best_moves(regions, hidden(regions, *shares), important).tolist() == best.tolist()


def test_regions_of_one_zone_move_together_and_none_crosses_the_middle():
    regions = stripes([1, 9, 1, 4, 10, 6, 0, 9], [30, 5, 3, 9, 12, 4, 8, 20])
    moves = best_moves(regions, hidden(regions, 0.5, 0.5), (regions.labels == 0).astype(np.float32))
    zones = np.arange(ZONES)
    assert moves.shape == zones.shape
    assert moves[1] > 0
    assert (np.minimum(zones, 5) <= zones + moves).all()
    assert (zones + moves <= np.maximum(zones, 5)).all()


def test_a_dark_face_is_lifted_further_than_the_same_patch_of_wall():
    regions = stripes([8, 1, 8], [40, 20, 40])
    face, detail = (regions.labels == 1).astype(np.float32), hidden(regions, 0.2, 0.2)
    assert best_moves(regions, detail, face)[1] > best_moves(regions, detail, 0 * face)[1]


def test_of_two_dark_regions_the_one_that_hides_the_detail_is_lifted_further():
    regions = stripes([8, 1, 8, 2, 8], 20)
    nothing = np.zeros_like(regions.luma)
    first, second = (
        best_moves(regions, HiddenDetail((regions.labels == label) / np.float32(400), nothing), nothing)
        for label in (1, 3)
    )
    assert first[1] > second[1]
    assert second[2] > first[2]


def test_relative_contrast_is_the_distance_between_histograms():
    assert stripes([2, 7, 4], 10).relative_contrasts() == pytest.approx([5 / ZONES, -3 / ZONES], abs=1 / 64)


def test_faint_edges_in_the_dark_are_hidden_in_the_shadows():
    luma = np.tile(np.repeat(np.float32([0.0, 0.1] * 4), 10), (40, 1))
    detail = find_hidden_detail(luma, np.ones_like(luma))
    assert (detail.shadows.sum(), detail.highlights.sum()) == pytest.approx((1, 0))


def test_neighbours_of_one_zone_become_one_region():
    encoded = np.tile(
        np.repeat(np.float32([[0.7, 0.4, 0.5], [0.3, 0.6, 0.5], [0.1, 0.1, 0.1]]), 40, axis=0), (60, 1, 1)
    )
    luma = encoded @ np.float32([0.299, 0.587, 0.114])
    red, green, dark = find_zone_regions(encoded, luma, np.ones_like(luma), []).labels[30, [20, 60, 100]]
    assert red == green != dark
