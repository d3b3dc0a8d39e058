"""A points stream over HTTP and WebSocket."""

import json

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosedError
from websockets.sync.client import connect

from detector_core import calibrate
from tests.harness import eventually, ok
from tests.service.feeding import TRAINING, calibrated, windows


@pytest.mark.parametrize("method", ["multiscale", "matrix"])
def test_scores_are_the_librarys(service, name, method):
    path = calibrated(service, name, method=method)
    detector = calibrate(TRAINING, method=method)
    for number, points in enumerate(windows(70, seed=1), start=len(TRAINING) + 1):
        answer = ok(service.http.post(f"{path}/windows", json={"points": points}))
        assert (answer["index"], answer["score"]) == (number, detector.update(points).score)


def test_a_change_opens_one_alarm_which_resolves_at_baseline(service, name):
    path = calibrated(service, name)
    batch = windows(20, seed=1) + windows(30, seed=2, rate=40) + windows(60, seed=3)
    results = ok(service.http.post(f"{path}/windows", json={"windows": batch}))["results"]
    (raised,) = [result["alarm"] for result in results if result["alarm"]]
    assert (raised["state"], raised["onset_index"], raised["stream"]) == ("open", 221, name)
    assert "rate rose" in raised["summary"]
    (alarm,) = ok(service.http.get(f"{path}/alarms"))["alarms"]
    assert (alarm["id"], alarm["resolution"]) == (raised["id"], "baseline")
    assert [result["firing"] for result in results[19:51]] == [False] + [True] * 31
    assert ok(service.http.get(path))["state"] == "watching"


def test_a_repeat_gets_the_first_answer_and_other_points_a_conflict(service, name):
    path = calibrated(service, name)
    messages = [
        {"points": points, "index": index}
        for index, points in enumerate(windows(2, seed=1) + windows(3, seed=2, rate=60), start=201)
    ]
    first = [ok(service.http.post(f"{path}/windows", json=message)) for message in messages]
    assert any(answer["alarm"] for answer in first)
    assert [ok(service.http.post(f"{path}/windows", json=m)) for m in messages] == first
    assert ok(service.http.post(f"{path}/windows", json={"windows": messages}))["results"] == first
    for index in (201, 200):
        refusal = service.http.post(f"{path}/windows", json={"points": [], "index": index})
        assert (refusal.status_code, refusal.json()["next_index"]) == (409, 206)


def test_a_skipped_index_is_a_gap_and_not_silence(service, name):
    path = calibrated(service, name)
    points = windows(1, seed=1)[0]
    answer = ok(service.http.post(f"{path}/windows", json={"points": points, "index": 500}))
    assert answer["score"] == calibrate(TRAINING).update(points).score
    status = ok(service.http.get(path))
    assert (status["next_index"], status["gap_windows"]) == (501, 299)


def test_history_is_paged(service, name):
    path, batch = calibrated(service, name), windows(25, seed=1)
    results = ok(service.http.post(f"{path}/windows", json={"windows": batch}))["results"]
    rows, after = [], 0
    while after is not None:
        page = ok(service.http.get(f"{path}/history", params={"after": after, "limit": 10}))
        rows, after = rows + page["history"], page["next"]
    assert [(row["index"], row["score"], row["count"]) for row in rows] == [
        (result["index"], result["score"], len(points))
        for result, points in zip(results, batch, strict=True)
    ]


def test_websocket_answers_pipelined_messages_in_order(service, name):
    path, batch = calibrated(service, name), windows(40, seed=1)
    with connect(f"ws://127.0.0.1:{service.port}{path}/ws", proxy=None) as socket:
        for number, points in enumerate(batch):
            socket.send(json.dumps({"points": points}))
            if number == 9:
                socket.send("{")
                socket.send(json.dumps({"points": [[1, 2]]}))
                socket.send(json.dumps({"points": points, "index": 210}))
        replies = [json.loads(socket.recv(60)) for _ in range(43)]
    assert [reply["status"] for reply in replies[10:12]] == [422, 422]
    assert replies[12] == replies[9]
    scores = [reply["score"] for reply in replies[:10] + replies[13:]]
    assert scores == calibrate(TRAINING).update_many(batch).scores.tolist()


def test_websocket_to_an_unknown_stream_says_so_and_closes(service, name):
    with connect(f"ws://127.0.0.1:{service.port}/v1/streams/{name}/ws", proxy=None) as socket:
        assert json.loads(socket.recv(60))["status"] == 404
        with pytest.raises(ConnectionClosedError):
            socket.recv(60)


def test_a_stream_can_learn_from_its_first_windows(service, name):
    path = f"/v1/streams/{name}"
    settings = {"kind": "points", "dimensions": 3, "learn_windows": 200}
    assert ok(service.http.put(path, json=settings))["state"] == "learning"
    ok(service.http.post(f"{path}/windows", json={"windows": TRAINING[:190]}))
    live = windows(5, seed=1)
    results = ok(service.http.post(f"{path}/windows", json={"windows": TRAINING[190:] + live}))
    scores = [result["score"] for result in results["results"]]
    assert scores == [None] * 10 + calibrate(TRAINING).update_many(live).scores.tolist()
    assert ok(service.http.get(f"{path}/calibration"))["windows"] == 200


def test_recalibration_of_a_live_stream_loses_no_window(service, name):
    path, training = calibrated(service, name), windows(3000, seed=5)
    live = iter(windows(5000, seed=1))
    sent = [ok(service.http.post(f"{path}/windows", json={"points": next(live)}))]
    accepted = service.http.post(
        f"{path}/calibrate", json={"windows": training}, headers={"Prefer": "respond-async"}
    )
    assert accepted.status_code == 202

    def done():
        sent.append(ok(service.http.post(f"{path}/windows", json={"points": next(live)})))
        job = ok(service.http.get(accepted.headers["location"]))
        return job["state"] != "running" and job

    assert eventually(done)["report"]["windows"] == 3000
    history = ok(service.http.get(f"{path}/history", params={"limit": 10_000}))["history"]
    assert [row["index"] for row in history] == list(range(201, 201 + len(sent)))
    assert [row["score"] for row in history] == [answer["score"] for answer in sent]


def test_an_alarm_is_acknowledged_and_learned_as_normal_by_hand(service, name):
    path = calibrated(service, name)
    ok(service.http.post(f"{path}/windows", json={"windows": windows(60, seed=2, rate=30)}))
    alarm_path = f"{path}/alarms/{ok(service.http.get(path))['alarm']['id']}"
    assert ok(service.http.post(f"{alarm_path}/acknowledge"))["state"] == "acknowledged"
    resolved = ok(service.http.post(f"{alarm_path}/resolve?learn=true"))
    assert resolved["resolution"] == "new_normal"
    assert ok(service.http.post(f"{alarm_path}/resolve")) == resolved
    assert service.http.post(f"{alarm_path}/acknowledge").status_code == 409
    assert ok(service.http.get(path))["rate"] == pytest.approx(30, rel=0.1)


def test_settings_change_only_where_nothing_learned_is_lost(service, name):
    path, settings = calibrated(service, name), {"kind": "points", "dimensions": 3}
    assert service.http.put(path, json={**settings, "stale_after": "1h"}).status_code == 200
    assert "dimensions" in service.http.put(path, json={**settings, "dimensions": 2}).text
    assert "defer=true" in service.http.put(path, json={**settings, "alpha": 0.01}).text
    status = ok(service.http.put(f"{path}?defer=true", json={**settings, "alpha": 0.01}))
    assert (status["state"], status["next_index"]) == ("watching", 201)
    assert ok(service.http.post(f"{path}/calibrate", json={"windows": TRAINING}))["alpha"] == 0.01


def test_a_stream_goes_stale_and_resumes(service, name):
    path = calibrated(service, name, stale_after="1s")
    ok(service.http.post(f"{path}/windows", json={"points": windows(1, seed=1)[0]}))
    eventually(lambda: ok(service.http.get(path))["state"] == "stale", 120)
    ok(service.http.put(path, json={"kind": "points", "dimensions": 3, "stale_after": "1h"}))
    ok(service.http.post(f"{path}/windows", json={"points": windows(1, seed=2)[0]}))
    assert ok(service.http.get(path))["state"] == "watching"


def test_deletion_leaves_nothing(service, redis_server, name):
    path = calibrated(service, name)
    ok(service.http.post(f"{path}/windows", json={"windows": windows(3, seed=1)}))
    assert service.http.delete(path).status_code == 204
    assert service.http.get(path).status_code == 404
    assert redis_server.dump(f"pw:{{{name}}}*") == {}
    assert name not in [status["name"] for status in ok(service.http.get("/v1/streams"))["streams"]]


BAD_REQUESTS = {
    "dimension": ("windows", {"points": [[1, 2]]}, 422, "dimension is 3"),
    "nan": ("windows", {"points": [[1, 2, np.nan]]}, 422, "NaN"),
    "null": ("windows", {"points": [[1, 2, None]]}, 422, "numbers only"),
    "boolean": ("windows", {"points": [[1, 2, True]]}, 422, "numbers only"),
    "ragged": ("windows", {"points": [[1, 2, 3], [1, 2]]}, 422, "ragged"),
    "typo": ("windows", {"points": [], "idx": 3}, 422, "idx"),
    "index": ("windows", {"points": [], "index": 0}, 422, "index"),
    "half a batch": ("windows", {"windows": [[[1, 2, 3]], [[1]]]}, 422, "windows[1]"),
    "little training": ("calibrate", {"windows": TRAINING[:3]}, 422, "Too little training"),
    "ragged training": ("calibrate", {"windows": [[[1, 2, 3], [1]]] * 20}, 422, "windows[0]"),
    "catalog": ("catalog", {}, 409, "seismic"),
    "query typo": ("catalog?strat=2020-01-01", {}, 422, "strat"),
}


def test_bad_input_is_named_and_changes_nothing(service, redis_server, name):
    path = calibrated(service, name)
    before = redis_server.dump(f"pw:{{{name}}}*")
    for case, (route, body, status, cause) in BAD_REQUESTS.items():
        refusal = service.http.post(f"{path}/{route}", content=json.dumps(body))
        assert refusal.headers["content-type"] == "application/problem+json", case
        assert (refusal.status_code, cause in refusal.json()["detail"]) == (status, True), case
        assert redis_server.dump(f"pw:{{{name}}}*") == before, case


def test_unknown_uncalibrated_and_ill_named_streams_are_refused(service, name):
    path, window = f"/v1/streams/{name}", {"points": []}
    assert "no stream" in service.http.post(f"{path}/windows", json=window).json()["detail"]
    assert service.http.put(path, json={"kind": "points", "dimensions": 1}).status_code == 201
    assert "not calibrated" in service.http.post(f"{path}/windows", json=window).json()["detail"]
    refusal = service.http.put("/v1/streams/a{b}", json={"kind": "seismic"})
    assert (refusal.status_code, refusal.json()["field"]) == (422, "name")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"dimensions": 3}, "kind"),
        ({"kind": "points"}, "dimensions"),
        ({"kind": "points", "dimensions": 2, "rank": 2}, "matrix"),
        ({"kind": "seismic", "window": "hourly"}, "such as 15m"),
        ({"kind": "seismic", "min_mag": 2}, "min_mag"),
        ({"kind": "seismic", "alpha": 0.1, "false_alarm_every": "1y"}, "not both"),
        ({"kind": "seismic", "region": [0, 10, 5, 5]}, "west, south"),
        ({"kind": "seismic", "coordinates": ["latitude"]}, "together"),
    ],
)
def test_bad_settings_are_named(service, name, settings, cause):
    refusal = service.http.put(f"/v1/streams/{name}", json=settings)
    assert refusal.status_code == 422
    assert cause in refusal.json()["detail"]
    assert service.http.get(f"/v1/streams/{name}").status_code == 404
