"""The metrics that a replica keeps about itself, summed over its workers."""

import hashlib
import multiprocessing
import os
import shutil
import tempfile
from contextlib import suppress
from functools import partial
from http import HTTPMethod
from importlib.metadata import version
from pathlib import Path
from time import perf_counter

from prometheus_client import (
    CollectorRegistry,
    Gauge,
    Histogram,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
    values,
)
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_REQUEST_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 2.5, 10, 60)
_CHECK_BUCKETS = (0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1)
_METHODS = frozenset(method.value for method in HTTPMethod)


class Telemetry:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self._shared = _SharedFolder() if multiprocessing.parent_process() else None
        self._registry = CollectorRegistry()
        histogram = partial(Histogram, namespace="pointwatch", registry=self._registry)
        gauge = partial(
            Gauge, namespace="pointwatch", registry=self._registry, multiprocess_mode="livesum"
        )
        self._requests = histogram(
            "request_duration_seconds",
            "How long HTTP requests took.",
            ("method", "route", "status"),
            buckets=_REQUEST_BUCKETS,
        )
        self._checks = histogram(
            "check_duration_seconds",
            "How long the check thread worked on a request.",
            buckets=_CHECK_BUCKETS,
        )
        self._tasks = gauge("pool_tasks", "Tasks that wait or run in a worker pool.", ("pool",))
        self._memory = gauge("resident_memory_bytes", "Resident memory of the workers.")
        gauge("workers", "Workers that serve requests.").set(1)
        build = gauge("build_info", "The release.", ("version",), multiprocess_mode="livemax")
        build.labels(version("pointwatch")).set(1)
        self._process = ProcessCollector(registry=None)
        self._by_labels: dict[tuple[str, str, int], Histogram] = {}

    def observe_check(self, seconds: float) -> None:
        self._checks.observe(seconds)

    def middleware(self, app: ASGIApp) -> ASGIApp:
        async def timed(scope: Scope, receive: Receive, send: Send) -> None:
            if scope["type"] != "http":
                await app(scope, receive, send)
                return
            began, status = perf_counter(), 500

            async def noting_status(message: Message) -> None:
                nonlocal status
                status = message.get("status", status)
                await send(message)

            try:
                await app(scope, receive, noting_status)
            finally:
                self._histogram(scope, status).observe(perf_counter() - began)

        return timed

    def sample(self, checks: int, processes: int) -> None:
        """Note this worker's pools and memory."""
        self._tasks.labels("checks").set(checks)
        self._tasks.labels("processes").set(processes)
        for family in self._process.collect():
            if family.name == "process_resident_memory_bytes":
                self._memory.set(family.samples[0].value)

    def exposition(self) -> bytes:
        return generate_latest(self._shared.registry() if self._shared else self._registry)

    def close(self) -> None:
        if self._shared:
            self._shared.leave()

    def _histogram(self, scope: Scope, status: int) -> Histogram:
        # No label may hold what a client chose, or series would have no bound.
        method = scope["method"] if scope["method"] in _METHODS else "other"
        labels = (method, getattr(scope.get("route"), "path", "none"), status)
        if labels not in self._by_labels:
            self._by_labels[labels] = self._requests.labels(*labels)
        return self._by_labels[labels]


class _SharedFolder:
    """Where the workers of one `serve` keep their figures, so that any of them can give the sum."""

    def __init__(self) -> None:
        # The workers inherit this random key from their parent, and nobody else has it.
        run = hashlib.sha256(multiprocessing.current_process().authkey).hexdigest()[:16]
        self._path = Path(tempfile.gettempdir()) / f"pointwatch-metrics-{run}"
        self._path.mkdir(mode=0o700, exist_ok=True)
        os.environ["PROMETHEUS_MULTIPROC_DIR"] = str(self._path)
        values.ValueClass = values.get_value_class()  # type: ignore[no-untyped-call]

    def registry(self) -> CollectorRegistry:
        self._living()
        registry = CollectorRegistry()
        MultiProcessCollector(registry)  # type: ignore[no-untyped-call]
        return registry

    def leave(self) -> None:
        self._forget(os.getpid())
        if not self._living():
            shutil.rmtree(self._path, ignore_errors=True)

    def _living(self) -> set[int]:
        """Also drops the gauges of killed workers. Their counts stay, so that none goes back."""
        pids = {int(file.stem.rpartition("_")[2]) for file in self._path.glob("gauge_live*.db")}
        dead = {pid for pid in pids if not _is_running(pid)}
        for pid in dead:
            self._forget(pid)
        return pids - dead

    def _forget(self, pid: int) -> None:
        with suppress(OSError):  # another worker came first
            mark_process_dead(pid)  # type: ignore[no-untyped-call]


def _is_running(pid: int) -> bool:
    try:
        if os.name == "posix":  # on Windows, this would end the process
            os.kill(pid, 0)
    except OSError:
        return False
    return True
