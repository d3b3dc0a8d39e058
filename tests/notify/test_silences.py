import json

import pytest

from tests.harness import eventually, ok
from tests.notify.driving import deliveries, listen, metric, routed
from tests.notify.servers import Server


@pytest.fixture
def server(service, stream):
    with Server() as server:
        listen(service, server, stream.name)
        yield server


def silence(service, stream, duration="1h"):
    body = json.dumps({"streams": [f"{stream.name}*"], "duration": duration, "comment": "Work"})
    return ok(service.http.post("/v1/silences", content=body))


def end(service, silence):
    ok(service.http.delete(f"/v1/silences/{silence['id']}"))


def test_an_alarm_still_open_when_the_last_silence_ends_is_told_as_it_stands(
    service, stream, server
):
    long = silence(service, stream)
    assert long in ok(service.http.get("/v1/silences"))["silences"]
    assert metric(service, "stream_silenced", stream=stream.name) == 1
    stream.open()
    stream.escalate()
    routed(service)
    assert not deliveries(service, stream.name)
    short = silence(service, stream, "2s")
    end(service, long)
    (opened,) = server.wait_for(1)
    assert opened["type"] == "alarm.opened" and len(opened["data"]["escalations"]) == 1
    assert short not in ok(service.http.get("/v1/silences"))["silences"]
    eventually(lambda: metric(service, "stream_silenced", stream=stream.name) == 0)
    stream.act("resolve")
    assert server.types(2) == ["alarm.opened", "alarm.resolved"]


def test_an_alarm_that_comes_and_goes_under_a_silence_is_never_told(service, stream, server):
    made = silence(service, stream)
    stream.open()
    stream.act("acknowledge")
    stream.act("resolve")
    routed(service)
    end(service, made)
    second = stream.open()
    assert [body["data"] for body in server.wait_for(1)] == [second]


def test_whoever_heard_it_open_hears_it_resolve_under_a_silence(service, stream, server):
    stream.open()
    server.wait_for(1)
    silence(service, stream)
    stream.escalate()
    stream.act("resolve")
    assert server.types(2) == ["alarm.opened", "alarm.resolved"]


def test_an_escalation_under_a_silence_is_told_when_it_ends(service, stream, server):
    stream.open()
    server.wait_for(1)
    made = silence(service, stream)
    stream.escalate()
    routed(service)
    assert len(deliveries(service, stream.name)) == 1
    end(service, made)
    assert server.types(2) == ["alarm.opened", "alarm.escalated"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "either"),
        ({"duration": "1h", "until": "2999-01-01"}, "either"),
        ({"duration": "soon"}, "length of time"),
        ({"duration": "0"}, "future"),
        ({"duration": "99999y"}, "within a year"),
        ({"until": "2001-01-01"}, "future"),
        ({"until": "tomorrow"}, "not a time"),
    ],
)
def test_a_bad_silence_is_refused(service, name, given, cause):
    reply = service.http.post("/v1/silences", json={"streams": [name], **given})
    assert reply.status_code == 422 and cause in reply.json()["detail"]
    assert name not in service.http.get("/v1/silences").text
