"""The demo's story, from an empty service to an alarm."""

import io
import os
import secrets
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pydantic import SecretStr

from service.cli import tables
from service.cli.client import Client, Document, stream_path
from service.cli.demo.network import HOURS, SWARM_HOURS, TRAINING_HOURS, Network
from service.cli.demo.pager import Pager
from service.cli.demo.process import choose_port, service_process, wait_until_ready
from service.cli.serve import AllowNoToken, DataDir, Host, Port, RedisUrl, configured
from service.cli.terminal import print_table, say
from service.clock import now_us
from service.config import Config
from service.errors import Conflict, NotFound, Problem
from service.notify.patterns import matches

NAME = "demo"
_HOURS_SHOWN = SWARM_HOURS + 4
_SETTINGS = {"kind": "seismic", "window": "1h", "stale_after": "0"}
_RECEIVER = f"/v1/receivers/{NAME}"


def demo(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
    allow_no_token: AllowNoToken = None,
) -> None:
    """Run the service on a simulated catalog in which a swarm begins.

    It prints the alarm that its own webhook receives, and serves the console
    until Ctrl-C. Unless told otherwise, it keeps its data in a temporary
    folder, and moves to a free port if 8000 is taken.

    Examples:
    $ pointwatch demo
    $ pointwatch demo --port 8080
    """
    asked = configured(
        host=host, port=port, data_dir=data_dir, redis_url=redis_url, allow_no_token=allow_no_token
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        config = _for_demo(asked, stack)
        say("Starting the service ...")
        pager = stack.enter_context(Pager())
        process = stack.enter_context(service_process(config))
        url = _own_address(config)
        token = config.admin_token and config.admin_token.get_secret_value().split()[0]
        client = stack.enter_context(Client(url, token or None))
        network = Network.until(now_us())
        wait_until_ready(process, client)
        with _paging(client, pager):
            _calibrate(client, network)
            _feed(client, network)
            _print_notice(pager.wait_for("alarm.opened"))
            say()
            say("The service keeps running until Ctrl-C. See the swarm in the console:")
            say(f"{url}/")
            process.join()
        sys.exit(1 if process.exitcode else 0)


def _for_demo(asked: Config, stack: ExitStack) -> Config:
    given = asked.model_fields_set
    changes: Document = {"port": choose_port(asked), "config_file": None}
    if "data_dir" not in given:
        folder = tempfile.TemporaryDirectory(prefix="pointwatch-demo-", ignore_cleanup_errors=True)
        changes["data_dir"] = Path(stack.enter_context(folder))
    if "log_level" not in given:
        changes["log_level"] = "warning"
    if asked.has_tokens and not (
        asked.admin_token and asked.admin_token.get_secret_value().strip()
    ):
        changes["admin_token"] = SecretStr(secrets.token_hex(24))
    # With a token, or beyond loopback, the service would refuse to send to the pager.
    allowed = os.environ.get("POINTWATCH_ALLOWED_DESTINATIONS", "")
    os.environ["POINTWATCH_ALLOWED_DESTINATIONS"] = f"{allowed},127.0.0.1"
    return asked.model_copy(update=changes)


def _own_address(config: Config) -> str:
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(config.host, config.host)
    return f"http://{f'[{host}]' if ':' in host else host}:{config.port}"


@contextmanager
def _paging(client: Client, pager: Pager) -> Iterator[None]:
    """Starts the stream afresh, in a store that may be someone's real one."""
    for receiver in client.call("GET", "/v1/receivers")["receivers"]:
        if receiver["name"] != NAME and matches(NAME, receiver["streams"] or ["*"]):
            raise Conflict(
                f"Receiver {receiver['name']!r} in this store would be paged by the demo; leave "
                "out --data-dir and --redis-url, and their variables."
            )
    for path in (_RECEIVER, stream_path(NAME)):
        _delete(client, path)
    settings = {"kind": "webhook", "url": pager.url, "secret": pager.secret, "streams": [NAME]}
    client.call("PUT", _RECEIVER, json=settings)
    client.call("PUT", stream_path(NAME), json=_SETTINGS)
    try:
        yield
    finally:
        with suppress(Problem):
            _delete(client, _RECEIVER)


def _delete(client: Client, path: str) -> None:
    with suppress(NotFound):
        client.call("DELETE", path)


def _calibrate(client: Client, network: Network) -> None:
    say(f"Calibrating stream {NAME!r} on a year of a simulated catalog ...")
    body, span = network.export(0, TRAINING_HOURS)
    report = client.calibrate(NAME, io.BytesIO(body), span)
    say()
    tables.print_calibration(report)


def _feed(client: Client, network: Network) -> None:
    def post(first_hour: int, stop_hour: int) -> Document:
        body, span = network.export(first_hour, stop_hour)
        return client.call("POST", stream_path(NAME, "catalog"), content=body, params=span)

    quiet = post(TRAINING_HOURS, HOURS - _HOURS_SHOWN)
    say()
    say(
        f"Two usual weeks bring {quiet['events_used']:,} events and {len(quiet['alarms']) or 'no'} "
        "alarms. Then one post an hour; a score above 1 is an alarm:"
    )
    rows = []
    for hour in range(HOURS - _HOURS_SHOWN, HOURS):
        reply = post(hour, hour + 1)
        news = ["the swarm begins"] * (hour == HOURS - SWARM_HOURS)
        news += ["escalated" if one["escalations"] else "alarm" for one in reply["alarms"]]
        until, score = tables.moment(reply["covered_until"]), f"{reply['score']:.2f}"
        rows.append((until, reply["events_used"], score, ", ".join(news)))
    say()
    print_table(("Hour to (UTC)", "Events", "Score", ""), rows)


def _print_notice(notice: Document) -> None:
    say()
    say(f"The demo's webhook received {notice['type']}, and verified its signature:")
    say()
    say(f"  {notice['data']['summary']}")
