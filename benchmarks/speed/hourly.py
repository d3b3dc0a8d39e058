"""A seismic stream with default settings, posted its past day every hour for a year."""

from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.speed.workload import YEAR, stored_bytes
from service.catalogs import format_time
from tests.harness import RedisServer, Service, ok
from tests.streams.catalogs import as_csv, at, background

EVENTS_AN_HOUR, TIMED_POSTS = 2, 256
PATH = "/v1/streams/hourly"


def measure(folder: Path) -> Iterator[str]:
    hours = [
        background(hour, hour + 1, seed=hour, rate=EVENTS_AN_HOUR)
        for hour in range(2 * YEAR + 2 * TIMED_POSTS)
    ]

    def post(service: Service, route: str, first: int, stop: int) -> float:
        body = as_csv([event for events in hours[first:stop] for event in events])
        span = {"start": format_time(at(first)), "end": format_time(at(stop))}
        ok(reply := service.http.post(f"{PATH}/{route}", params=span, content=body))
        return reply.elapsed.total_seconds()

    def post_hourly(service: Service, after: int, posts: int) -> float:
        stops = range(after + 1, after + posts + 1)
        return mean(post(service, "catalog", stop - 24, stop) for stop in stops)

    with RedisServer(folder / "redis") as redis:
        with Service(folder, redis_url=redis.url) as service:
            ok(service.http.put(PATH, json={"kind": "seismic"}))
            post(service, "calibrate", 0, YEAR)
            post_hourly(service, YEAR, YEAR)
            yield stored_bytes(redis, "hourly", YEAR)
            yield f"a post takes {post_hourly(service, 2 * YEAR, TIMED_POSTS) * 1e3:.1f} ms"
        with Service(folder, redis_url=redis.url, cache_bytes=0) as service:
            seconds = post_hourly(service, 2 * YEAR + TIMED_POSTS, TIMED_POSTS)
            yield f"with the stream not cached, {seconds * 1e3:.1f} ms"
