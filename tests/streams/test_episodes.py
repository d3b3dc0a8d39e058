"""An alarm opens once, escalates only on news, and ends."""

import pytest

from service.streams import configure
from service.streams.stream import Occasion
from tests.streams.catalogs import NOW, Watched, background, event


def test_a_steady_change_is_told_once_and_resolves_when_it_stops():
    watched = Watched()
    watched.post(background(0, 100, seed=1, rate=12), 0, 100)
    assert watched.told == ["opened"]
    watched.post(background(100, 400, seed=2), 100, 400)
    (alarm,) = watched.alarms.values()
    assert (watched.told, alarm.resolution) == (["opened", "resolved"], "baseline")


def test_a_weak_change_does_not_flap():
    watched = Watched()
    watched.post(background(0, 2000, seed=1, rate=5.5), 0, 2000)
    assert [kind for kind in watched.told if kind != "escalated"] == ["opened"]


def test_a_small_alarm_does_not_hide_a_large_sequence():
    watched = Watched()
    watched.post(background(0, 50, seed=1, rate=10), 0, 50)
    (opened,) = watched.alarms.values()
    configure.acknowledge(watched.stream, opened.id, Occasion(NOW))
    (alarm,) = watched.post(background(50, 70, seed=2, rate=150), 50, 70).alarms
    assert watched.told == ["opened", "acknowledged", "escalated"]
    assert (alarm.state, alarm.detected_at) == ("open", opened.detected_at)
    assert alarm.escalations[0].detected_at == "2020-01-23T03:00:00Z"


def test_a_much_larger_earthquake_escalates_at_the_same_rate():
    watched = Watched()
    shocks = [event(0.1, mag=6.4, id="fore"), event(30.1, mag=7.1, id="main")]
    (alarm,) = watched.post(background(0, 40, seed=1, rate=100) + shocks, 0, 40).alarms
    assert watched.told == ["opened", "escalated"]
    assert "M6.4" in alarm.opening_summary
    assert "M7.1" in alarm.summary


def test_a_lasting_change_becomes_the_new_normal_and_is_watched_on():
    watched = Watched(relearn_after=200)
    (alarm,) = watched.post(background(0, 300, seed=1, rate=12), 0, 300).alarms
    assert alarm.resolution == "new_normal"
    assert watched.stream.progress.rate == pytest.approx(12, rel=0.1)
    assert sorted(watched.scores) == list(range(300))
    (fall,) = watched.post(background(300, 400, seed=2), 300, 400).alarms
    assert fall.rate_after < fall.rate_before


def test_lasting_silence_is_never_learned_as_normal():
    (alarm,) = Watched(relearn_after=50).post([], 0, 400).alarms
    assert alarm.state == "open"


def test_an_outage_neither_resolves_an_alarm_nor_shifts_an_onset():
    watched = Watched()
    watched.post(background(0, 20, seed=1, rate=40), 0, 20)
    watched.post(background(2000, 2005, seed=2), 2000, 2005)
    assert watched.told == ["opened"]
    assert [watched.stream.progress.index_of(age) for age in (1, 5, 6)] == [2485, 2481, 500]


def test_a_backfill_is_silent_until_live_data_confirms_its_alarm():
    watched = Watched()
    watched.post(background(0, 20, seed=1, rate=40), 0, 20, notify=False)
    assert (len(watched.alarms), watched.told) == (1, [])
    watched.post(background(20, 30, seed=2, rate=40), 20, 30)
    assert watched.told == ["opened"]
