"""Method "matrix" against the paper, and its own threshold against the budget."""

import csv
from math import log

import numpy as np
import pytest

from detector_core import InputError, Windows, calibrate, simulate
from tests.detector import transcription
from tests.detector.streams import uniform
from tests.shared import catalog


def matrix(windows, **options):
    return calibrate(windows, method="matrix", **options)


def in_unit_box(windows, detector):
    low, high = np.array(detector.report.chosen["box"]).T
    return [np.clip((points - low) / (high - low), 0, 1) for points in windows]


@pytest.mark.parametrize(
    ("dimensions", "look_back", "options"),
    [
        (1, 40, {}),
        (2, 40, {}),
        (2, 70, {"rank": 2}),
        (3, 70, {}),
        (4, 70, {"split": [3, 0]}),
        (4, 64, {"split": [0, 2], "rank": 1}),
        (4, 20, {"split": [0, 1, 3], "rank": 3}),
        (10, 8, {}),
        (10, 8, {"split": [0, 2, 4, 6, 8], "rank": 2}),
    ],
    ids=str,
)
def test_scores_equal_the_papers_algorithm(dimensions, look_back, options):
    """Through empty windows, a change, points outside the box and a recentring of the sums."""
    training = uniform(246, 1.5, dimensions)
    quiet, changed = uniform(12, 1.5, dimensions, 1), uniform(8, 4, dimensions, 2)
    live = [*quiet, np.empty((0, dimensions)), *(1.2 * points**2 for points in changed)]
    detector = matrix(training, look_back=look_back, **options)
    chosen = detector.report.chosen
    stream, constant = in_unit_box([*training, *live], detector), chosen["threshold_constant"]
    if dimensions == 1:
        expected = transcription.algorithm_1d(stream, 246, look_back, constant)
    else:
        sides, rank = chosen["split"], chosen["rank"]
        expected = transcription.algorithm_1(stream, 246, look_back, *sides, rank, constant)
    np.testing.assert_allclose(detector.update_many(live).scores, expected, rtol=1e-9)


def test_split_is_the_least_correlated():
    windows = uniform(100, 10, 4)
    windows.points[:, 3] += windows.points[:, 0]
    windows.points[:, 1] -= windows.points[:, 2]
    split = matrix(windows, look_back=10).report.chosen["split"]
    assert split == [[0, 3], [1, 2]]
    assert split == sorted(map(list, transcription.coordinate_split(windows.points)))


def test_rank_follows_the_papers_rule():
    """Two clusters of nearly equal weight make the first singular vector unstable."""
    ranks = set()
    for seed in range(6):
        windows = uniform(40, 20, 2, seed)
        windows.points[:] = 0.02 * windows.points + (windows.points[:, :1] > 0.5)
        detector = matrix(windows, look_back=20)
        expected = transcription.rank_rule(in_unit_box(windows, detector), 20, [0], [1])
        assert detector.report.chosen["rank"] == expected
        ranks.add(expected)
    assert len(ranks) > 1


def test_a_given_split_and_rank_are_used():
    chosen = matrix(uniform(50, 5, 4), look_back=10, split=[3, 1, 0], rank=2).report.chosen
    assert (chosen["split"], chosen["rank"]) == ([[2], [0, 1, 3]], 2)


@pytest.mark.parametrize("split", [[], [0, 1, 2], [3], [-1], [0, 0], [[0], [1, 2]], "0", 1])
def test_a_bad_split_is_refused(split):
    with pytest.raises(InputError, match="list the coordinates of one side"):
        matrix(uniform(20, 5, 3), split=split)


@pytest.mark.parametrize(
    ("dimensions", "options", "message"),
    [
        (3, {"rank": 0}, "rank is 0"),
        (1, {"rank": 2}, "rank is 2"),
        (3, {"threshold": "low"}, '"scan" or "paper"'),
        (4, {"look_back": 100_000}, "shorten look_back"),
        (40, {}, "drop some coordinates"),
    ],
)
def test_options_out_of_reach_are_refused(dimensions, options, message):
    with pytest.raises(InputError, match=message):
        matrix(uniform(20, 5, dimensions), **options)


def test_the_papers_recipe_is_as_written_and_warns():
    windows = uniform(215, 8, 3)
    detector = matrix(windows, look_back=30, split=[0], rank=1, threshold="paper", seed=7)
    expected = transcription.threshold_recipe(
        in_unit_box(windows, detector), 30, [0], [1, 2], 1, 0.05, np.random.default_rng(7)
    )
    assert detector.report.chosen["threshold_constant"] == pytest.approx(expected, rel=1e-9)
    assert any("does not hold the false-alarm budget" in w for w in detector.report.warnings)


def test_the_scan_threshold_holds_the_budget_where_the_papers_recipe_fails():
    alarms = {"scan": 0, "paper": 0}
    for seed in range(12):
        windows = simulate.paper_3d(seed, length=600, change_after=None).windows
        for threshold in alarms:
            detector = matrix(windows[:400], look_back=50, threshold=threshold)
            alarms[threshold] += detector.update_many(windows[400:]).scores.max() > 1
    assert alarms["scan"] <= 2
    assert alarms["paper"] >= 9


def test_sums_stay_accurate_over_a_million_windows():
    """After a lasting change, the score equals one worked out from exact whole-number sums."""
    training, live = uniform(100, 1, 1), uniform(1_000_000, 3, 1, seed=1)
    training.points[:] = training.points > 0.5
    live.points[:] = live.points > 0.25
    detector = matrix(training, look_back=4)
    score = detector.update_many(live).scores[-1]

    def total(windows):  # the two basis functions are 1 and sqrt(3) (2 x - 1)
        return np.array([len(windows.points), (2 * windows.points - 1).sum()])

    j, ratios = 1_000_100, []
    for n2 in range(1, 5):
        right = total(live[-n2:])
        left = total(training) + total(live) - right
        norm = np.linalg.norm((left / (j - n2) - right / n2) * [1, 3**0.5])
        ratios.append(norm * n2**0.4 / (detector.report.chosen["threshold_constant"] * log(j)))
    assert score == pytest.approx(max(ratios), rel=1e-12)


def test_restart_scores_like_a_stream_that_never_had_the_forgotten_windows():
    training, quiet, live = uniform(60, 5, 2), uniform(9, 5, 2, 1), uniform(30, 5, 2, 2)
    restarted, unbroken = matrix(training, look_back=10), matrix(training, look_back=10)
    restarted.update_many([*quiet, *uniform(4, 100, 2, 3)])
    restarted.restart(4)
    unbroken.update_many(quiet)
    np.testing.assert_allclose(
        restarted.update_many(live).scores[9:], unbroken.update_many(live).scores[9:], rtol=1e-9
    )


def test_oklahoma_alarms_as_the_injection_earthquakes_begin():
    with catalog("series/oklahoma_comcat_2000_2022.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["type"] == "earthquake"]
    rows.sort(key=lambda row: row["time"])
    points = [[row[name] for name in ("longitude", "latitude", "depth", "mag")] for row in rows]
    start = np.datetime64("2000-01-01")
    days = np.array([row["time"][:10] for row in rows], dtype="datetime64[D]") - start
    weeks = Windows(np.array(points, dtype=float), np.bincount(days.astype(int) // 7))
    detector = matrix(weeks[:417], false_alarm_every=20 * 365.25 / 7)
    alarm = start + 7 * (417 + len(detector.update_many(weeks[417:], until_alarm=True)))
    assert np.datetime64("2008-10-01") <= alarm <= np.datetime64("2010-12-31")
