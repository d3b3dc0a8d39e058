"""The worker thread for checks, which keeps the event loop free for I/O."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")
_Outcome = tuple[Any, Exception | None]
_BATCH = 16


class Checks:
    """Runs waiting tasks in batches, since a hand-over between threads costs as much as a check.

    One thread is enough: the interpreter runs one at a time, and `--workers` uses more cores.
    """

    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(1, "check")
        self._waiting: list[tuple[Callable[[], Any], asyncio.Future[Any]]] = []
        self._runner: asyncio.Task[None] | None = None
        self.depth = 0
        """Tasks that wait or run."""

    async def run(self, task: Callable[[], T]) -> T:
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting.append((task, future))
        if self._runner is None or self._runner.done():
            self._runner = asyncio.create_task(self._drain())
        self.depth += 1
        try:
            return await future
        finally:
            self.depth -= 1

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    async def _drain(self) -> None:
        while self._waiting:
            batch, self._waiting = self._waiting[:_BATCH], self._waiting[_BATCH:]
            tasks = [task for task, _ in batch]
            outcomes = await asyncio.get_running_loop().run_in_executor(self._pool, _run, tasks)
            for (_, future), (result, error) in zip(batch, outcomes, strict=True):
                if future.cancelled():
                    continue
                if error is None:
                    future.set_result(result)
                else:
                    future.set_exception(error)


def _run(tasks: list[Callable[[], Any]]) -> list[_Outcome]:
    outcomes: list[_Outcome] = []
    for task in tasks:
        try:
            outcomes.append((task(), None))
        except Exception as error:
            outcomes.append((None, error))
    return outcomes
