"""Durable windows a second (32 connections, 32 streams) against a bare route with one write."""

import asyncio
import subprocess
import sys
from collections.abc import Awaitable, Callable, Iterator
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from time import perf_counter
from urllib.parse import quote

import httpx
import orjson
import uvloop

from benchmarks.speed.load import after, pipeline_until, post_until
from benchmarks.speed.workload import as_lists, calibrated, verdict
from tests.harness import Service, eventually, free_port

STREAMS, BATCH, SECONDS, ROUNDS = 32, 100, 3, 3
Client = Callable[[str, Callable[[], bool]], Awaitable[int]]


def measure(folder: Path) -> Iterator[str]:
    live = as_lists(20_000, 1)
    singles = [orjson.dumps({"points": points}) for points in live]
    batches = [
        orjson.dumps({"windows": live[at : at + BATCH]}) for at in range(0, len(live), BATCH)
    ]
    with Service(folder) as service:
        paths, floor_port = calibrated(service, [f"s{n}" for n in range(STREAMS)]), free_port()
        # Each stream goes through the windows in turn, from a place of its own.
        single, batched = (
            {path: islice(cycle(bodies), 7 * n, None) for n, path in enumerate(paths)}
            for bodies in (singles, batches)
        )

        def poster(port: int, bodies: dict[str, Iterator[bytes]], size: int = 1) -> Client:
            async def post(path: str, done: Callable[[], bool]) -> int:
                requests = ((f"{path}/windows", body) for body in bodies[path])
                return size * len(await post_until(port, requests, done))

            return post

        clients: dict[str, Client] = {
            "floor": poster(floor_port, single),
            "HTTP": poster(service.port, single),
            "WebSocket": lambda at, done: pipeline_until(
                service.port, f"{at}/ws", single[at], done
            ),
            f"HTTP batches of {BATCH}": poster(service.port, batched, BATCH),
        }
        store = f"unix://{quote(str(service.data_dir / 'store.sock'))}"
        command = [sys.executable, "-m", "benchmarks.speed.floor", str(floor_port), store]
        with subprocess.Popen(command) as floor:
            try:
                eventually(lambda: httpx.get(f"http://127.0.0.1:{floor_port}/", trust_env=False))
                rounds = [
                    [uvloop.run(_rate(client, paths)) for client in clients.values()]
                    for _ in range(ROUNDS)
                ]
            finally:
                floor.terminate()
    rates = dict(zip(clients, map(median, zip(*rounds, strict=True)), strict=True))
    for name, rate in rates.items():
        ratio = rate / rates["floor"]
        target = (
            verdict(ratio >= 0.25, "0.25; the aim is 0.5")
            if name == "HTTP"
            else verdict(rate > rates["HTTP"], "faster than HTTP")
        )
        yield f"{name}: {rate:,.0f}" + (f", {ratio:.2f} of the floor {target}" * (name != "floor"))


async def _rate(client: Client, paths: list[str]) -> float:
    began, done = perf_counter(), after(SECONDS)
    return sum(await asyncio.gather(*(client(path, done) for path in paths))) / (
        perf_counter() - began
    )
