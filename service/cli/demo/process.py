"""The service as a child process that never outlives the demo."""

import multiprocessing
import os
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess

from service.cli.client import Client
from service.cli.main import reporting_failures
from service.cli.serve import run
from service.config import Config
from service.errors import Problem, Unavailable


def choose_port(config: Config) -> int:
    """Known before the start, so that the demo never talks to a service that is not its own."""
    asked = "port" in config.model_fields_set
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    for port in (config.port,) if asked else (config.port, 0):
        try:
            with socket.create_server((config.host, port), family=family) as probe:
                return int(probe.getsockname()[1])
        except OSError as error:
            cause = str(error.strerror).partition(" (")[0]
    raise Problem(
        f"Cannot listen at {config.host}, port {config.port} ({cause}); give another --port or "
        "--host."
    )


@contextmanager
def service_process(config: Config) -> Iterator[BaseProcess]:
    process = multiprocessing.get_context("spawn").Process(target=_serve, args=(config,))
    # The child inherits this, so that a Ctrl-C while it starts is the demo's alone.
    interrupt = signal.signal(signal.SIGINT, signal.SIG_IGN)
    process.start()
    try:
        signal.signal(signal.SIGINT, interrupt)
        yield process
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):  # a second one must not cut this short
            signal.signal(number, signal.SIG_IGN)
        process.terminate()
        process.join()


def wait_until_ready(process: BaseProcess, client: Client) -> None:
    while process.is_alive():
        try:
            client.call("GET", "/readyz")
            return
        except Unavailable:
            time.sleep(0.05)
    sys.exit(process.exitcode or 1)  # it has said why


def _serve(config: Config) -> None:
    from service.runtime.processes import exit_with_parent

    if hasattr(os, "setsid"):
        os.setsid()
    exit_with_parent()
    with reporting_failures():
        run(config)
