"""The worker threads for checks, so that a long one cannot hold up the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from service.batching import Batcher

T = TypeVar("T")
_THREADS = 2
_PATIENCE_SECONDS = 0.05


class Checks:
    """Few threads are enough: the interpreter runs one at a time, and `--workers` adds cores."""

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(_THREADS, "check")
        self._batcher = Batcher(self._run_batch, _THREADS)
        self._overdue = 0
        self.depth = 0
        """Tasks that wait or run."""

    async def run(self, task: Callable[[], T]) -> T:
        self.depth += 1
        try:
            result: T = await self._batcher.submit(task)
            return result
        finally:
            self.depth -= 1

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    async def _run_batch(self, tasks: list[Callable[[], Any]]) -> list[Any]:
        future = self._pool.submit(lambda: [_outcome(task) for task in tasks])
        try:
            # The loop stands aside briefly: two threads that fight over the interpreter lock
            # take about twice as long as one after the other.
            return future.result(0 if self._overdue else _PATIENCE_SECONDS)
        except TimeoutError:
            self._overdue += 1
        try:
            return await asyncio.wrap_future(future)
        finally:
            self._overdue -= 1


def _outcome(task: Callable[[], Any]) -> Any:
    try:
        return task()
    except Exception as error:
        return error
