"""The options of `calibrate`, and what its report says of training."""

import re
from math import exp

import numpy as np
import pytest

from detector_core import InputError, Report, Windows, calibrate, simulate
from detector_core.diagnosis import dispersion, doubts
from tests.detector.streams import uniform

TRAINING = uniform(40, 3, 2)


def warnings_on(windows, look_back=10, horizon=10):
    windows = Windows.of(windows)
    sizes = {"windows": len(windows), "points": len(windows.points), "rate": 1, "dispersion": 1}
    report = Report("matrix", windows.dimensions, look_back, 0.05, horizon, 0, **sizes)
    return " ".join(doubts(windows, report))


def test_the_report_describes_the_training_and_the_defaults():
    report = calibrate(iter(TRAINING)).report
    assert (report.look_back, report.alpha, report.horizon, report.seed) == (100, 0.05, 200, 0)
    assert (report.dimensions, report.windows, report.points) == (2, 40, len(TRAINING.points))
    assert report.rate == report.points / 40
    assert report.method == "multiscale"
    assert "shorter than the look-back" in " ".join(report.warnings)


@pytest.mark.parametrize(("every", "horizon"), [(1043.5, 52), (5, 1), (175_320, 8766)])
def test_false_alarm_every_sets_alpha_and_horizon(every, horizon):
    report = calibrate(TRAINING, method="matrix", look_back=5, false_alarm_every=every).report
    assert report.horizon == horizon
    assert report.alpha == pytest.approx(1 - exp(-horizon / every))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "method is 'best'"),
        ({"look_back": 0}, "look_back is 0"),
        ({"look_back": 2.5}, "whole number"),
        ({"look_back": True}, "whole number"),
        ({"look_back": 10**12}, "look_back is"),
        ({"alpha": 0}, "alpha is 0"),
        ({"alpha": 1}, "alpha is 1"),
        ({"alpha": float("nan")}, "alpha is nan"),
        ({"horizon": -1}, "horizon is -1"),
        ({"seed": -1}, "seed is -1"),
        ({"split": [0]}, 'split belongs to method "matrix"'),
        ({"rank": 1}, 'rank belongs to method "matrix"'),
        ({"threshold": "paper"}, 'threshold belongs to method "matrix"'),
        ({"false_alarm_every": "20y"}, "give a number"),
        ({"false_alarm_every": 0.5}, "false_alarm_every is 0.5"),
        ({"false_alarm_every": 500, "alpha": 0.01}, "given twice"),
    ],
    ids=str,
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        calibrate(TRAINING, **options)


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        (TRAINING[:9], "9 windows; give at least 10"),
        ([], "0 windows"),
        ([[]] * 20, "all 20 windows are empty"),
        (None, "a list of windows"),
    ],
)
def test_too_little_training_is_refused(windows, message):
    with pytest.raises(InputError, match=message):
        calibrate(windows)


def test_dispersion_is_1_for_poisson_counts_and_sees_dependence():
    counts = np.random.default_rng(0).poisson(4, 40_000)
    assert dispersion(counts) == pytest.approx(1, rel=0.2)
    assert dispersion(np.repeat(counts[:10_000], 4)) == pytest.approx(4, rel=0.2)


def test_ample_steady_training_has_no_warning():
    assert warnings_on(uniform(1000, 5, 4), look_back=100, horizon=200) == ""


def test_short_or_thin_training_is_warned_of():
    assert "short for the budget" in warnings_on(TRAINING, horizon=200)
    assert "shorter than the look-back" in warnings_on(TRAINING, look_back=43)
    assert warnings_on(TRAINING, look_back=41) == ""
    assert "few points" in warnings_on(uniform(400, 0.05, 2))


def test_a_change_in_training_is_warned_of_with_its_place():
    rate = warnings_on(simulate.paper_4d(length=500, change_after=300).windows)
    mark = warnings_on(simulate.b_value_drop(length=2000, change_after=1200).windows)
    assert "a change in rate near window 301" in rate
    window = re.search(r"a change in coordinate 4 of 4 near window (\d+)", mark)
    assert int(window[1]) == pytest.approx(1201, abs=100)


def test_a_trend_in_training_is_warned_of():
    assert "a trend in rate" in warnings_on(uniform(600, np.linspace(50, 80, 600), 2))
    drifting = uniform(600, 5, 2)
    drifting.points[:, 1] += np.linspace(0, 0.3, len(drifting.points))
    assert "a trend in coordinate 2 of 2" in warnings_on(drifting)


def test_aftershocks_alone_seldom_bring_a_warning():
    catalogs = [simulate.etas(seed, length=1000, change_after=None) for seed in range(60)]
    assert sum(bool(warnings_on(catalog.windows)) for catalog in catalogs) <= 3
