"""schemathesis against the OpenAPI document: no 5xx, and every reply as documented."""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from service.api.app import create_app
from service.config import Config
from tests.harness import Service, Webhook, ok
from tests.service.feeding import calibrated, windows
from tests.streams.catalogs import TRAINING, as_csv, background

CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]
SCHEMA = schemathesis.openapi.from_dict(create_app(Config()).openapi())
SCHEMA.config.generation.update(modes=list(GenerationMode))
OPERATIONS = [result.ok() for result in SCHEMA.get_all_operations()]


@pytest.fixture(scope="module")
def populated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fuzzed")
    fenced = {"only_allowed_destinations": True, "allowed_destinations": "127.0.0.1"}
    with Service(folder, **fenced) as service, Webhook() as webhook:
        path = calibrated(service, "points")
        ok(service.http.post(f"{path}/windows", json={"windows": windows(5, seed=1, rate=60)}))
        path = "/v1/streams/quakes"
        ok(service.http.put(path, json={"kind": "seismic", "look_back": 100}))
        ok(service.http.post(f"{path}/calibrate", content=as_csv(TRAINING)))
        ok(service.http.post(f"{path}/catalog", content=as_csv(background(0, 5, seed=1, rate=90))))
        yield service, webhook


@pytest.mark.parametrize("operation", OPERATIONS, ids=lambda operation: operation.label)
@settings(max_examples=25, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_the_api_keeps_to_its_document(populated, operation, data):
    service, webhook = populated
    mode = data.draw(st.sampled_from(GenerationMode))
    case = data.draw(operation.as_strategy(generation_mode=mode))
    if case.path.startswith("/v1/receivers") and isinstance(case.body, dict):
        case.body["url"] = webhook.url  # nothing is ever sent to a made-up address
    case.call_and_validate(base_url=service.url, checks=CHECKS)
    if case.path.startswith("/v1/streams/{name}") and case.method.upper() != "DELETE":
        for name in "points", "quakes":  # made-up names alone would only ever get 404
            case.path_parameters["name"] = name
            case.call_and_validate(base_url=service.url, checks=CHECKS)
