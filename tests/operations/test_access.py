"""Tokens, and the checks that stand in for them on loopback."""

import subprocess

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.harness import POINTWATCH, Service, clean_environment

TOKENS = {"admin": "admin-" * 4, "write": "write+" * 4 + "==", "read": "read--" * 4}
ROUTES = {
    ("GET", "/"): {"admin", "read"},
    ("GET", "/metrics"): {"admin", "read"},
    ("GET", "/openapi.json"): {"admin", "read"},
    ("GET", "/v1/streams"): {"admin", "read"},
    ("GET", "/v1/streams/ours"): {"admin", "read", "write"},
    ("GET", "/v1/streams/theirs/alarms"): {"admin", "read"},
    ("POST", "/v1/streams/ours/windows"): {"admin", "write"},
    ("POST", "/v1/streams/net-1/catalog"): {"admin", "write"},
    ("POST", "/v1/streams/theirs/catalog"): {"admin"},
    ("POST", "/v1/streams/ours2/calibrate"): {"admin"},
    ("PUT", "/v1/streams/ours"): {"admin"},
    ("DELETE", "/v1/streams/ours"): {"admin"},
    ("GET", "/v1/receivers"): {"admin"},
    ("GET", "/v1/export"): {"admin"},
    ("POST", "/v1/import"): {"admin"},
    ("WS", "/v1/streams/ours/ws"): {"admin", "write"},
    ("WS", "/v1/feed"): {"admin", "read"},
}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    settings = {
        "admin_token": TOKENS["admin"],
        "read_token": TOKENS["read"],
        "write_tokens": f"{TOKENS['write']}=ours,net-*",
    }
    with Service(tmp_path_factory.mktemp("guarded"), **settings) as running:
        yield running


def status(service, method, path, headers):
    if method != "WS":
        return service.http.request(method, path, headers=headers).status_code
    try:
        with connect(
            f"ws://127.0.0.1:{service.port}{path}", additional_headers=headers, proxy=None
        ):
            return 101
    except InvalidStatus as refusal:
        return refusal.response.status_code


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_each_role_may_do_just_its_part(guarded, method, path):
    for headers in {}, {"Authorization": "Bearer wrong"}, {"Authorization": "Basic %"}:
        assert status(guarded, method, path, headers) == 401
    allowed = {
        role
        for role, token in TOKENS.items()
        if status(guarded, method, path, {"Authorization": f"Bearer {token}"}) not in (401, 403)
    }
    assert allowed == ROUTES[method, path]


def test_a_browser_gives_the_token_as_a_password_but_not_for_another_page(guarded):
    auth = ("anyone", TOKENS["admin"])
    assert "Basic" in guarded.http.get("/").headers["www-authenticate"]
    assert guarded.http.get("/", auth=auth).status_code == 200
    headers = {"Origin": "https://elsewhere.example"}
    assert guarded.http.delete("/v1/streams/x", auth=auth, headers=headers).status_code == 403
    assert TOKENS["admin"] not in guarded.log()


@pytest.mark.parametrize(
    ("method", "path"), [("POST", "/v1/streams/x/windows"), ("WS", "/v1/feed")]
)
def test_with_no_token_another_page_cannot_drive_the_service(service, method, path):
    for origin in "https://elsewhere.example", "null", "http://127.0.0.1:1":
        assert status(service, method, path, {"Origin": origin}) == 403
    assert status(service, method, path, {"Origin": service.url}) != 403


def test_with_no_token_a_rebound_name_is_refused(service):
    assert status(service, "GET", "/v1/streams", {"Host": "elsewhere.example"}) == 403
    assert status(service, "GET", "/v1/streams", {"Host": f"localhost:{service.port}"}) == 200


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"host": "0.0.0.0"}, "--allow-no-token"), ({"admin_token": "short"}, "16 characters")],
)
def test_an_unsafe_start_is_refused(tmp_path, settings, cause):
    environment = clean_environment(data_dir=tmp_path / "data", **settings)
    run = subprocess.run(
        [POINTWATCH, "serve"], env=environment, capture_output=True, text=True, timeout=60
    )
    assert run.returncode != 0
    assert cause in run.stderr
    assert not (tmp_path / "data").exists()
