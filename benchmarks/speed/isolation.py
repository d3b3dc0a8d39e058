"""Another stream's latency while a 200 MB catalog is uploaded, against its latency when idle."""

import multiprocessing
from collections.abc import Callable, Iterator
from itertools import cycle
from pathlib import Path
from time import perf_counter

import httpx
import numpy as np
import orjson
import psutil
import uvloop

from benchmarks.speed.load import after, post_until
from benchmarks.speed.workload import as_lists, calibrated, verdict
from tests.harness import Service, ok

EVENTS, YEARS = 1_150_000, 10


def measure(folder: Path) -> Iterator[str]:
    bodies = cycle([orjson.dumps({"points": points}) for points in as_lists(20_000, 1)])
    with Service(folder) as service:
        (path,) = calibrated(service, ["probe"])
        ok(service.http.put("/v1/streams/large", json={"kind": "seismic"}))

        def p99(done: Callable[[], bool]) -> float:
            requests = ((f"{path}/windows", body) for body in bodies)
            return float(
                np.quantile(uvloop.run(post_until(service.port, requests, done, 0.01)), 0.99)
            )

        idle = p99(after(15))
        yield f"idle: 99th percentile {idle * 1e3:.1f} ms"
        for route, year in ("calibrate", 2000), ("catalog", 2000 + YEARS):
            file = _write_catalog(folder / f"{route}.csv", year)
            url = f"{service.url}/v1/streams/large/{route}"
            uploader = multiprocessing.get_context("fork").Process(target=_upload, args=(url, file))
            began = perf_counter()
            uploader.start()
            busy = p99(lambda: not uploader.is_alive())  # noqa: B023
            if uploader.exitcode:
                raise RuntimeError("The upload failed.")
            yield (
                f"{route}, {file.stat().st_size / 1e6:.0f} MB in {perf_counter() - began:.0f} s: "
                f"{busy * 1e3:.1f} ms, {busy / idle:.1f} times "
                f"{verdict(busy <= 3 * idle, '3 times')}"
            )
        peak = max(map(_peak_bytes, psutil.Process(service.process.pid).children()))
        yield f"the largest worker process peaked at {peak / 1e6:,.0f} MB"


def _upload(url: str, file: Path) -> None:
    with file.open("rb") as content:
        ok(httpx.post(url, content=content, timeout=900, trust_env=False))


def _write_catalog(file: Path, year: int) -> Path:
    """Rows as wide as ComCat's."""
    rng = np.random.default_rng(year)
    offsets = np.sort(rng.integers(0, YEARS * 365 * 86_400_000, EVENTS)).astype("m8[ms]")
    times = np.datetime_as_string(np.datetime64(str(year), "ms") + offsets).tolist()
    values = (rng.random((EVENTS, 3)) * [5, 5, 20] + [33, -120, 0]).tolist()
    magnitudes = (1 + rng.exponential(0.43, EVENTS)).tolist()
    with file.open("w") as out:
        out.write("time,latitude,longitude,depth,mag,magType,id,updated,place,type,remarks\n")
        for number, (time, (lat, lon, depth), mag) in enumerate(
            zip(times, values, magnitudes, strict=True)
        ):
            out.write(
                f"{time}Z,{lat:.6f},{lon:.6f},{depth:.2f},{mag:.2f},ml,xx{year}{number:07},{time}Z,"
                f'"{number % 90} km NNW of Somewhere, Nowhere",earthquake,reviewed by the network\n'
            )
    return file


def _peak_bytes(process: psutil.Process) -> int:
    status = Path(f"/proc/{process.pid}/status")
    if not status.exists():
        return process.memory_info().rss
    return 1024 * int(status.read_text().partition("VmHWM:")[2].split()[0])
