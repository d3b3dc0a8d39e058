"""Simulated catalog files."""

import csv
import io

import numpy as np

from detector_core.simulate import quiet_swarm
from service.catalogs import format_time, parse_time
from service.streams.durations import DAY_US

START_US = parse_time("2020-01-01")
HOSTILE_PLACE = '</script><img src=x onerror="window.hacked=1"><a href="x">Bay</a> & <!--'


def day(number):
    return format_time(START_US + number * DAY_US)


def catalog_file(times_us, events=None, place=""):
    """`events` holds longitude, latitude, depth and magnitude."""
    events = [(-117, 35, 5, 2.5)] * len(times_us) if events is None else events
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["time", "longitude", "latitude", "depth", "mag", "place"])
    for time_us, event in zip(times_us, events, strict=True):
        writer.writerow([format_time(time_us), *event, place])
    return text.getvalue().encode()


def tripling(days=240, after=220):
    """About 3 events a day, then 10: a change that any detector must find."""
    simulation = quiet_swarm(length=days, change_after=None)
    kept = (simulation.times >= after) | (
        np.random.default_rng(0).random(len(simulation.times)) < 0.3
    )
    times_us = START_US + simulation.times[kept] * DAY_US
    return catalog_file(times_us, simulation.windows.points[kept].tolist(), HOSTILE_PLACE)
