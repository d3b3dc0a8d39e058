"""What every method promises."""

import json
from dataclasses import asdict
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from detector_core import Detector, FormatError, InputError, Windows, calibrate, simulate
from tests.detector.streams import METHODS, clone, uniform

pytestmark = pytest.mark.parametrize("method", METHODS)
quick = settings(max_examples=15, deadline=None, derandomize=True, database=None)

RATE, LOOK_BACK = 10, 30
LIVE = Windows.of([*uniform(150, RATE, 3, 1), *uniform(20, 0.3, 3, 2), *uniform(30, 25, 3, 3)])


@cache
def _calibrated(method):
    return calibrate(uniform(400, RATE, 3), method=method, look_back=LOOK_BACK)


def fresh(method):
    return clone(_calibrated(method))


def assert_sound(detector, scores):
    assert np.isfinite(scores).all()
    assert (scores >= 0).all()
    json.dumps([asdict(detector.explain()), asdict(detector.report)], allow_nan=False)


@cache
def one_by_one(method):
    detector = fresh(method)
    checks = [detector.update(points) for points in LIVE]
    return [list(check.channels.values()) for check in checks], detector.to_bytes()


@quick
@given(cuts=st.lists(st.integers(0, len(LIVE)), max_size=6), reload=st.booleans())
def test_grouping_and_saving_change_no_bit(method, cuts, reload):
    detector, scores = fresh(method), []
    for start, stop in pairwise([0, *sorted(cuts), len(LIVE)]):
        scores += detector.update_many(LIVE[start:stop]).channels.tolist()
        detector = clone(detector) if reload else detector
    assert (scores, detector.to_bytes()) == one_by_one(method)


def test_a_huge_window_scores_the_same_alone_and_among_others(method):
    windows = [*LIVE[:3], uniform(1, 50_000, 3)[0], *LIVE[3:6]]
    alone, together = fresh(method), fresh(method)
    scores = [alone.update(points).score for points in windows]
    assert scores == together.update_many(windows).scores.tolist()
    assert alone.to_bytes() == together.to_bytes()


def test_until_alarm_stops_at_the_first_alarm(method):
    detector, reference = fresh(method), fresh(method)
    scores = detector.update_many(LIVE, until_alarm=True).scores
    assert 150 < len(scores) < len(LIVE)
    assert scores[:-1].max() <= 1 < scores[-1]
    reference.update_many(LIVE[: len(scores)])
    assert detector.to_bytes() == reference.to_bytes()


def test_the_score_is_the_largest_channel(method):
    detector = fresh(method)
    check = detector.update(uniform(1, 10 * RATE, 3)[0])
    assert tuple(check.channels) == detector.channels
    assert check.score == max(check.channels.values())
    assert check.alarm is True


def test_calibration_depends_on_input_and_seed_alone(method):
    windows = uniform(400, RATE, 3)
    kept = windows.points.copy()
    again = calibrate([w.tolist() for w in windows], method=method, look_back=LOOK_BACK)
    assert again.to_bytes() == _calibrated(method).to_bytes()
    other = calibrate(windows, method=method, look_back=LOOK_BACK, seed=1)
    assert other.report.seed == 1
    other.update_many(windows)
    assert (windows.points == kept).all()


def test_a_stricter_budget_lowers_the_scores(method):
    strict = calibrate(
        uniform(400, RATE, 3), method=method, look_back=LOOK_BACK, false_alarm_every=1e6
    )
    assert strict.update_many(LIVE).scores.max() < fresh(method).update_many(LIVE).scores.max()


def test_false_alarms_are_rare(method):
    """Of 40 horizons, 2 may be expected to hold an alarm."""
    horizons = [fresh(method).update_many(uniform(200, RATE, 3, seed)) for seed in range(10, 50)]
    assert sum(checks.scores.max() > 1 for checks in horizons) <= 5


def test_the_papers_change_is_found_at_once(method):
    simulation = simulate.paper_3d(length=430, change_after=400)
    detector = calibrate(simulation.windows[:380], method=method, look_back=LOOK_BACK)
    assert 20 < len(detector.update_many(simulation.windows[380:], until_alarm=True)) <= 29


@pytest.mark.parametrize("factor", [4.0, 0.0], ids=["rise", "silence"])
def test_a_change_in_rate_is_explained(method, factor):
    detector, changed = fresh(method), uniform(12, factor * RATE, 3, 5)
    detector.update_many(LIVE[:40])
    before = detector.to_bytes()
    detector.explain()
    assert detector.to_bytes() == before
    assert detector.update_many(changed).scores[-1] > 1
    change = detector.explain()
    assert change.channel in detector.channels
    assert change.age == pytest.approx(12, abs=3)
    assert change.rate_before == pytest.approx(RATE, rel=0.1)
    assert change.rate_after == pytest.approx(factor * RATE, rel=0.25, abs=2)
    assert change.means_before == pytest.approx([0.5] * 3, abs=0.03)
    if change.rate_after:
        assert change.means_after == pytest.approx([0.5] * 3, abs=0.15)
    else:
        assert change.means_after is None


def test_a_change_of_place_is_located_in_the_users_units(method):
    def on_map(windows):
        return Windows(windows.points * [4, 2, 30] + [-120, 34, 0], windows.counts)

    detector = calibrate(on_map(uniform(300, RATE, 3)), method=method, look_back=LOOK_BACK)
    moved = uniform(10, RATE, 3, 1)
    moved.points[:, :2] = 0.05 * moved.points[:, :2] + [0.85, 0.1]
    assert detector.update_many(on_map(moved)).scores[-1] > 1
    change = detector.explain()
    assert change.location == pytest.approx((-116.5, 34.25), abs=0.5)
    assert change.means_after[:2] == pytest.approx((-116.5, 34.25), abs=0.5)


def test_restart_forgets_the_change_and_keeps_watching(method):
    detector, burst = fresh(method), uniform(5, 6 * RATE, 3, 6)
    detector.update_many([*LIVE[:40], *burst])
    detector.restart()
    twin = clone(detector)
    assert_sound(detector, twin.update_many(LIVE[40:80]).scores)
    assert detector.update_many(LIVE[40:80]).scores.max() <= 1
    assert detector.to_bytes() == twin.to_bytes()
    detector.restart(0)
    assert detector.update(burst[0]).alarm
    assert detector.explain().rate_before == pytest.approx(RATE, rel=0.1)


@quick
@given(steps=st.lists(st.tuples(st.integers(0, 50), st.none() | st.integers(0, 999)), max_size=5))
def test_any_restart_leaves_a_working_detector(method, steps):
    detector = fresh(method)
    for length, forget in steps:
        detector.update_many(LIVE[:length])
        detector.restart(forget)
    assert_sound(detector, detector.update_many(LIVE[:5]).scores)
    assert detector.explain().rate_before == pytest.approx(RATE, rel=0.1)


@pytest.mark.parametrize("side", [0, 1], ids=["rise", "fall"])
def test_detectable_rates_are_found_about_half_the_time(method, side):
    factor, found = fresh(method).detectable_rates(20)[side], 0
    for seed in range(40):
        stream = [*uniform(LOOK_BACK, RATE, 3, seed + 100), *uniform(20, factor * RATE, 3, seed)]
        found += fresh(method).update_many(stream).scores[LOOK_BACK:].max() > 1
    assert 10 <= found <= 36


def test_more_time_finds_smaller_changes(method):
    soon, later = (fresh(method).detectable_rates(windows)[0] for windows in (2, 20))
    assert soon > later > 1


def test_state_does_not_grow_with_age(method):
    detector = fresh(method)
    detector.update_many(uniform(500, RATE, 3, 7))
    young = len(detector.to_bytes())
    detector.update_many(uniform(5000, RATE, 3, 8))
    assert len(detector.to_bytes()) < 1.25 * young


@pytest.mark.parametrize("dimensions", [1, 2, 4, 10])
def test_each_dimension_sees_a_rise(method, dimensions):
    detector = calibrate(uniform(120, 4, dimensions), method=method, look_back=10)
    scores = detector.update_many(
        [*uniform(10, 4, dimensions, 1), *uniform(10, 200, dimensions, 2)]
    )
    assert scores.scores[:10].max() <= 1 < scores.scores[-1]
    assert_sound(detector, scores.channels)


AWKWARD = {
    "three points": lambda: Windows(uniform(1, 20, 3).points[:3], np.bincount([1, 4, 9])),
    "one point": lambda: Windows(np.ones((1, 3)), np.bincount([499])),
    "the same point every window": lambda: Windows(np.ones((50, 3)), np.ones(50, dtype=int)),
    "ties": lambda: [np.round(points) for points in uniform(100, 5, 3)],
    "a constant coordinate": lambda: [points * [1, 0, 1] + 5 for points in uniform(100, 5, 3)],
    "vast coordinates": lambda: [1e99 * points for points in uniform(100, 5, 3)],
    "tiny coordinates": lambda: [1e-300 * points for points in uniform(100, 5, 3)],
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_training_is_neither_jumpy_nor_blind(method, name):
    training = Windows.of(AWKWARD[name]())
    detector = calibrate(training, method=method, look_back=LOOK_BACK)
    assert_sound(detector, np.array([rate or 0 for rate in detector.detectable_rates(10)]))
    assert detector.update_many(training).scores.max() <= 1
    scores = detector.update_many([training.points[[0] * 200]] * 10).scores
    assert scores.max() > 1
    assert_sound(detector, scores)


@quick
@given(
    st.lists(
        arrays(float, st.tuples(st.integers(0, 5), st.just(3)), elements=st.floats(-1e100, 1e100)),
        min_size=1,
        max_size=5,
    )
)
def test_any_finite_points_give_finite_scores(method, windows):
    detector = fresh(method)
    assert_sound(detector, detector.update_many(windows).channels)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([[0.1, 0.2]], "the dimension is 3"),
        ([[0.1, np.nan, 0.3]], "NaN"),
        ([[0.1, 0.2, 0.3], [0.1]], "ragged"),
        ([["a", "b", "c"]], "numbers only"),
    ],
)
def test_bad_points_are_refused_and_change_nothing(method, points, message):
    detector = fresh(method)
    with pytest.raises(InputError, match=message):
        detector.update(points)
    with pytest.raises(InputError, match=message):
        detector.update_many([LIVE[0], points])
    assert detector.to_bytes() == _calibrated(method).to_bytes()


def test_bad_arguments_are_refused(method):
    with pytest.raises(InputError, match="forget"):
        fresh(method).restart(-1)
    with pytest.raises(InputError, match="windows"):
        fresh(method).detectable_rates(0)


def test_a_loaded_detector_has_the_same_report(method):
    assert fresh(method).report == _calibrated(method).report
    assert fresh(method).report.method == method


@quick
@given(where=st.floats(0, 1, exclude_max=True), flip=st.integers(1, 255))
def test_damaged_bytes_are_refused(method, where, flip):
    data = bytearray(_calibrated(method).to_bytes())
    position = int(where * len(data))
    with pytest.raises(FormatError):
        Detector.from_bytes(bytes(data[:position]))
    data[position] ^= flip
    with pytest.raises(FormatError):
        Detector.from_bytes(bytes(data))
