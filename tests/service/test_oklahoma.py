"""The main job, end to end, on the catalog of the paper."""

import json
import subprocess

import pytest
from standardwebhooks import Webhook as Verifier

from tests.harness import POINTWATCH, Service, Webhook, eventually, ok
from tests.shared import catalog

SECRET = "whsec_" + "c2VjcmV0" * 4
PATH = "/v1/streams/oklahoma"


@pytest.mark.parametrize("method", ["multiscale", "matrix"])
def test_oklahoma_alarms_through_a_kill(tmp_path, service, name, method):
    file = catalog("series/oklahoma_comcat_2000_2022.csv")

    def post(to, path, route, start, end):
        params = {"start": f"{start}-01-01", "end": f"{end}-01-01"}
        return ok(to.http.post(f"{path}/{route}", params=params, content=file.read_bytes()))

    def calibrate(to, path):
        ok(to.http.put(path, json={"kind": "seismic", "window": "7d", "method": method}))
        post(to, path, "calibrate", 2000, 2008)

    with Service(tmp_path) as embedded, Webhook() as webhook:
        receiver = {"kind": "webhook", "url": webhook.url, "secret": SECRET}
        ok(embedded.http.put("/v1/receivers/on-call", json=receiver))
        calibrate(embedded, PATH)
        post(embedded, PATH, "catalog", 2008, 2009)
        embedded.kill()
        embedded.start()
        post(embedded, PATH, "catalog", 2009, 2011)
        eventually(lambda: webhook.requests)
        headers, body = webhook.requests[0]
        told = Verifier(SECRET).verify(body, headers)
        assert told["type"] == "alarm.opened"
        assert "2008-10" <= told["data"]["detected_at"] < "2011"
        assert 'pointwatch_alarm_firing{stream="oklahoma"} 1' in embedded.http.get("/metrics").text
        post(embedded, PATH, "catalog", 2011, 2019)
        history = ok(embedded.http.get(f"{PATH}/history"))
        alarms = ok(embedded.http.get(f"{PATH}/alarms"))["alarms"]

    calibrate(service, f"/v1/streams/{name}")
    post(service, f"/v1/streams/{name}", "catalog", 2008, 2019)
    assert ok(service.http.get(f"/v1/streams/{name}/history")) == history

    flags = "--window 7d --start 2000-01-01 --train-until 2008-01-01 --end 2019-01-01 --json"
    command = [POINTWATCH, "replay", file, *flags.split(), "--method", method]
    replayed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["alarms"]
    unnamed = {"id": "", "stream": ""}
    assert [alarm | unnamed for alarm in replayed] == [alarm | unnamed for alarm in alarms]
