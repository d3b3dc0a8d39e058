"""The multiscale method's own maths, each part against a plain way to the same answer."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.stats import binom, poisson

from detector_core.multiscale.arrivals import Arrivals
from detector_core.multiscale.budget import critical_z
from detector_core.multiscale.bursts import tolerated_bursts, unseen_burst
from detector_core.multiscale.cells import Grids
from detector_core.multiscale.counting import deviance
from detector_core.multiscale.dispersion import Growth
from detector_core.multiscale.history import History, Scales
from detector_core.multiscale.knots import chance_of_pairs
from detector_core.multiscale.ranks import Ranks
from detector_core.multiscale.shapes import schatten_norm

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
AGES = np.array([32.0, 8.0, 1.0])


def history_of(look_back, counts):
    history = History.after(Scales(look_back), 10, np.array([7.0, 0.0]))
    filled = np.flatnonzero(counts)
    sums = np.column_stack([counts[filled], -3 * counts[filled]]).astype(float)
    return history, history.extend(len(counts), filled, sums)


@quick
@given(st.integers(1, 300), st.lists(st.integers(0, 200), min_size=1, max_size=400))
def test_spans_hold_the_sums_since_their_onsets(look_back, counts):
    counts = np.array(counts)
    history, spans = history_of(look_back, counts)
    before, ends = np.append(0, counts.cumsum()), np.arange(1, len(counts) + 1)
    since, total = spans.sums(0)
    assert (since == before[ends] - before[ends - spans.ages]).all()
    assert (total == 7 + before[ends]).all()
    reach = np.minimum(ends, look_back)
    assert (spans.ages.max(axis=0) <= reach).all()
    assert (spans.ages.max(axis=0) >= 0.75 * reach).all()
    loaded = History.load(Scales(look_back), history.dump(1))
    assert (loaded.latest().sums(1)[0][:, 0] == -3 * since[:, -1]).all()


@quick
@given(st.integers(1, 100), st.integers(1, 300), st.integers(0, 400))
def test_forgetting_drops_what_is_asked_as_far_as_it_reaches(look_back, length, forget):
    history, spans = history_of(look_back, np.ones(length, dtype=int))
    fresh = history.without(forget).latest()
    dropped = 10 + length - fresh.elapsed[0]
    assert min(forget, spans.ages[:, -1].max()) <= dropped <= min(1.5 * forget, length, look_back)
    assert fresh.sums(0)[1] == 7 + length - dropped


def test_scales_grow_with_the_logarithm_of_the_look_back():
    assert len(Scales(1_000_000)) <= 2 * np.log2(1_000_000) + 2


@quick
@given(st.integers(0, 50), st.integers(0, 1000), st.floats(0.001, 0.999))
def test_deviance_is_twice_the_log_likelihood_ratio(count, rest, share):
    total = count + rest + 1
    ratio = binom.logpmf(count, total, count / total) - binom.logpmf(count, total, share)
    assert deviance(np.array(count), np.array(total), share)[0] == pytest.approx(
        2 * ratio, abs=1e-6
    )


@pytest.mark.parametrize("shape", [(2, 4), (4, 4), (32, 32)])
def test_schatten_norm_agrees_with_the_svd(shape):
    matrices = np.random.default_rng(0).normal(size=(5, *shape))
    expected = np.linalg.norm(np.linalg.svd(matrices, compute_uv=False), 8, axis=1)
    assert schatten_norm(matrices) == pytest.approx(expected)


def test_critical_levels_give_their_false_alarms_on_gaussian_noise():
    scales, rng = Scales(100), np.random.default_rng(0)
    z, alarms = critical_z(0.2 / 400, scales)[:, None], 0
    ages = history_of(100, np.zeros(400, dtype=int))[1].ages
    ends = np.arange(1, 401)
    for _ in range(1000):
        walk = np.append(0, rng.normal(size=400).cumsum())
        alarms += (walk[ends] - walk[ends - ages] > z * np.sqrt(ages)).any()
    assert 130 <= alarms <= 230  # 181 expected


def test_dispersion_is_one_for_a_poisson_process():
    counts = np.random.default_rng(0).poisson(5, 4000)
    assert Growth.of_counts(counts).dispersion(AGES, 2.2, 0.5) == pytest.approx(1)


def test_dispersion_follows_an_autoregressive_rate():
    rng = np.random.default_rng(0)
    counts = rng.poisson(50 + lfilter([5.0], [1, -0.6], rng.normal(size=40_000)))
    variance, expected = 25 / (1 - 0.36), []
    for age in AGES:
        lags = np.abs(np.subtract.outer(np.arange(age), np.arange(age)))
        expected.append(1 + variance * (0.6**lags).sum() / age / 50)
    found = Growth.of_counts(counts).dispersion(AGES, 2.2, 0.0)[:, 0]
    assert found == pytest.approx(expected, rel=0.1)


def bursts_of(sizes, false_alarms):
    """One cluster a window, each at a place of its own."""
    places = np.random.default_rng(1).random((len(sizes), 2)).repeat(sizes, axis=0)
    dispersion = Growth.of_counts(sizes).dispersion(AGES, 2.2, 0.5)[:, 0]
    cells = Grids.fit(places).locate(places)
    return tolerated_bursts(AGES, sizes, cells, dispersion, false_alarms).sizes


def test_single_points_need_no_allowance_for_bursts():
    assert not bursts_of(np.ones(2000, dtype=int), 1e-5).any()


def test_the_tolerated_burst_is_the_return_level_of_a_power_law():
    draws = np.random.default_rng(0).random((30, 1000)) ** -0.7
    found = [bursts_of(sizes.astype(int), 1e-4)[-1] for sizes in draws]
    assert 1 / 1.5 < np.median(found) / 1e4**0.7 < 2


def test_only_training_with_few_points_may_have_missed_bursts():
    assert unseen_burst(np.bincount([3, 500, 999]), 1e-4) > 2
    assert unseen_burst(np.ones(1000, dtype=int), 1e-4) == 0


@quick
@given(
    st.lists(st.lists(st.integers(0, 3), max_size=5), min_size=1, max_size=30), st.integers(0, 5)
)
def test_an_arrival_is_a_point_in_a_cell_that_was_empty_for_the_gap(windows, gap):
    expected = [
        min(2, len(set(window).difference(*windows[max(0, now - gap) : now])))
        for now, window in enumerate(windows)
    ]
    cells = [np.tile(np.array(window, dtype=int), (4, 1)) for window in windows]
    arrivals, (together, singly) = Arrivals(gap, 2), np.zeros((2, 4), dtype=int)
    counts = np.array([len(window) for window in windows])
    assert arrivals.count(together, np.hstack(cells), counts).tolist() == expected
    assert [arrivals.count_one(singly, places) for places in cells] == expected
    assert (together == singly).all()


def test_a_common_value_has_a_bin_to_itself():
    depths = np.append(np.full(500, 10.0), np.linspace(0, 30, 500))[:, None]
    probes = np.array([[-1], [0], [9.999], [10], [10.001], [30], [31]])
    assert (np.diff(Ranks.fit(depths).locate(probes)[0]) > 0).all()


def test_a_stray_point_does_not_stretch_the_cells():
    points = np.random.default_rng(0).random((500, 2))
    grids = Grids.fit(np.vstack([points, [1e6, -1e6]]))
    finest = grids.locate(points)[-1]
    centres = np.array([grids.centre(cell) for cell in finest])
    assert np.abs(centres - points).max() < 0.04


@quick
@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 30)), min_size=2, max_size=40),
    st.integers(1, 40),
)
def test_pairs_are_judged_as_if_place_and_time_were_independent(points, span):
    pairs = [(a == b, abs(s - t) < span) for (a, s), (b, t) in combinations(points, 2)]
    in_place, in_time = np.array(pairs).T
    expected = poisson.sf((in_place & in_time).sum() - 1, in_place.sum() * in_time.mean())
    assert chance_of_pairs(*np.array(points).T, span) == pytest.approx(expected)
