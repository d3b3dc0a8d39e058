"""The generators draw from the laws that they state."""

import numpy as np
import pytest

from detector_core import InputError, simulate
from detector_core.simulate.seismic import KM_PER_DEGREE

GENERATORS = [name for name in simulate.__all__ if name != "Simulation"]


def halves(generator, length=4000):
    windows = generator(length=length, change_after=length // 2).windows
    return windows[: length // 2], windows[length // 2 :]


def b_value(windows):
    """Aki's estimate, with Utsu's allowance for rounding."""
    return np.log10(np.e) / (windows.points[:, 3].mean() - 1.95)


@pytest.mark.parametrize("name", GENERATORS)
def test_a_simulation_is_seeded_and_tells_the_truth(name):
    generator = getattr(simulate, name)
    first, again, other = (generator(seed, length=60, change_after=40) for seed in (1, 1, 2))
    assert np.array_equal(first.windows.points, again.windows.points)
    assert not np.array_equal(first.windows.points, other.windows.points)
    assert (len(first.windows), first.change_after) == (60, 40)
    assert (np.diff(first.times) >= 0).all()
    assert np.array_equal(np.floor(first.times), np.repeat(np.arange(60), first.windows.counts))
    steady = generator(length=60, change_after=None)
    assert (steady.change_after, steady.location) == (None, None)


def test_a_change_beyond_the_end_is_refused():
    with pytest.raises(InputError, match="None for no change"):
        simulate.swarm(length=100)


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("paper_3d", 41.3, 3.16),  # E z = (6.67, 3.33), times each term's integral
        ("paper_4d", 28.4, 14.2),
        ("paper_10d", 30, 29.3),
        ("shape", 20, 20),
        ("swarm", 20, 20),
        ("sparse", 0.2, 0.6),
        ("b_value_drop", 10, 10),
        ("quiet_swarm", 10, 10.5),
    ],
)
def test_rates(name, before, after):
    rates = [half.counts.mean() for half in halves(getattr(simulate, name))]
    assert rates == pytest.approx([before, after], rel=0.03, abs=0.04)


@pytest.mark.parametrize(
    ("name", "half", "intensity"),
    [
        ("paper_3d", 0, lambda x: 2 * (np.sin(x) + 1).prod(1) + (np.cos(x) + 1).prod(1)),
        ("paper_3d", 1, lambda x: 2 * np.exp(-(x**2)).prod(1) + x.prod(1)),
        ("paper_4d", 1, lambda x: (2 * x**3).prod(1) + (2 * np.exp(-x)).prod(1)),
        ("paper_10d", 0, lambda x: 1 + np.sin(np.pi * x.sum(1))),
        ("paper_10d", 1, lambda x: 1 + np.cos(np.pi * x.sum(1))),
        ("shape", 1, lambda x: x[:, 0] ** (1 / 1.3 - 1)),
    ],
)
def test_points_follow_the_intensity(name, half, intensity):
    def moments(x):
        total = np.pi * x.sum(1)
        return np.column_stack([x, x**2, np.sin(total), np.cos(total)])

    points = halves(getattr(simulate, name))[half].points
    grid = np.random.default_rng(0).random((100_000, points.shape[1]))
    expected = np.average(moments(grid), axis=0, weights=intensity(grid))
    assert moments(points).mean(axis=0) == pytest.approx(expected, abs=0.02)


def test_a_swarm_gathers_where_it_says():
    centre = simulate.swarm().location
    near = [np.hypot(*(half.points[:, :2] - centre).T) < 0.06 for half in halves(simulate.swarm)]
    assert [share.mean() for share in near] == pytest.approx([0.011, 0.109], abs=0.005)


def test_the_quiet_place_is_all_but_empty_and_inside_the_map():
    centre, (before, after) = simulate.quiet_swarm().location, halves(simulate.quiet_swarm)
    near = [
        (np.hypot(*((half.points[:, :2] - centre) * KM_PER_DEGREE).T) < 6).sum()
        for half in (before, after)
    ]
    assert near[0] < 10
    assert near[1] == pytest.approx(1000, rel=0.1)
    assert (before.points[:, :2] < centre).mean(axis=0) == pytest.approx([0.5, 0.5], abs=0.1)


def test_the_b_value_drops():
    assert list(map(b_value, halves(simulate.b_value_drop))) == pytest.approx([1, 0.8], abs=0.03)


def test_etas_clusters_in_time_and_space_and_its_background_triples():
    before, after = halves(simulate.etas, 10_000)
    assert b_value(before) == pytest.approx(1, abs=0.03)
    assert 3.5 < before.counts.mean() < 6.5  # 2 / (1 - 0.6), but it rests on rare large events
    assert after.counts.mean() > 2 * before.counts.mean()
    assert before.counts.var() > 5 * before.counts.mean()
    largest = before.points[:, 3].argmax()
    steps = (before.points[largest + 1 :][:50, :2] - before.points[largest, :2]) * KM_PER_DEGREE
    assert np.median(np.hypot(*steps.T)) < 30
