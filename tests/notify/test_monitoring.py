"""Metrics and logs."""

import json
import subprocess
import sys

import pytest

from service.store.keys import stream_key
from tests.harness import clean_environment, eventually, ok
from tests.notify.driving import metric

LOGGING = """
import logging
from service.config import Config
from service.logs import configure_logging

configure_logging(Config())
logging.getLogger("httpx").info("POST https://hooks.example.org/hush")
try:
    raise ValueError("redis://:hush@example.org")
except ValueError:
    logging.getLogger("service.x").exception("near %s", "A\\nB\\x1b[2J", extra={"stream": "ok"})
"""


def test_a_streams_series_follow_it_and_go_with_it(service, stream):
    def value(name, **labels):
        return metric(service, name, stream=stream.name, **labels)

    assert (value("score"), value("alarm_firing"), value("events_total")) == (None, 0, 0)
    points = [[0.5, 0.5, 0.5]] * 7
    answer = ok(service.http.post(f"{stream.path}/windows", json={"points": points, "index": 204}))
    assert value("score") == answer["score"] >= value("channel_score", channel="rate")
    assert (value("gap_windows_total"), value("windows_total"), value("window_events")) == (3, 1, 7)
    assert value("expected_events_total") == pytest.approx(10, rel=0.1)
    stream.open()
    assert (
        value("alarm_firing") == value("alarms_total") == value("stream_info", state="firing") == 1
    )
    raised = value("alarm_raised_window")
    stream.escalate()
    assert value("alarm_raised_window") > raised
    ok(service.http.delete(stream.path))
    assert stream.name not in service.http.get("/metrics").text


def test_a_damaged_stream_is_shown_as_that(service, store, stream):
    store.client.hset(stream_key(stream.name, "head"), "progress", b"damaged")
    assert metric(service, "stream_info", stream=stream.name, state="damaged") == 1
    ok(service.http.delete(stream.path))


def test_requests_are_labelled_by_route_and_never_by_what_a_client_chose(service, name):
    service.http.get(f"/v1/streams/{name}")
    service.http.get(f"/v1/{name}")
    service.http.request("PURGE", "/healthz")
    labels = {"method": "GET", "route": "/v1/streams/{name}", "status": "404"}
    assert metric(service, "request_duration_seconds_count", **labels) >= 1
    assert not [word for word in (name, "PURGE") if word in service.http.get("/metrics").text]


def test_an_alarm_is_logged_as_json(service, stream):
    alarm = stream.open()
    eventually(lambda: alarm["id"] in service.log())
    entries = [json.loads(line) for line in service.log().split("\n")[:-1]]
    (entry,) = [entry for entry in entries if entry.get("notice") == f"{alarm['id']}-1"]
    assert entry["stream"] == stream.name and alarm["summary"] in entry["message"]


@pytest.mark.parametrize("form", ["json", "text"])
def test_logs_hold_no_secret_and_no_control_character(form):
    environment = clean_environment(log_format=form, log_level="debug")
    command = [sys.executable, "-c", LOGGING]
    log = subprocess.run(command, env=environment, capture_output=True, text=True).stderr
    assert "ValueError: redis://***@example.org" in log
    assert "hush" not in log and "\x1b" not in log and "\nB" not in log
