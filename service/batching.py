"""Gathers calls that arrive together, where one hand-over or round trip can serve them all."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Batcher(Generic[T]):
    """`handle` returns one outcome an item; one that is an exception is raised to its caller.

    At most `lanes` batches are under way, and the next gathers meanwhile.
    """

    def __init__(self, handle: Callable[[list[T]], Awaitable[Sequence[Any]]], lanes: int) -> None:
        self._handle, self._lanes = handle, asyncio.Semaphore(lanes)
        self._waiting: list[tuple[T, asyncio.Future[Any]]] = []
        self._running: set[asyncio.Task[None]] = set()

    def submit(self, item: T) -> asyncio.Future[Any]:
        if not self._waiting:
            task = asyncio.create_task(self._flush())
            self._running.add(task)
            task.add_done_callback(self._running.discard)
        self._waiting.append((item, asyncio.get_running_loop().create_future()))
        return self._waiting[-1][1]

    async def _flush(self) -> None:
        async with self._lanes:
            batch, self._waiting = self._waiting, []
            try:
                outcomes = await self._handle([item for item, _ in batch])
            except Exception as error:
                outcomes = [error] * len(batch)
        for (_, future), outcome in zip(batch, outcomes, strict=True):
            if future.cancelled():
                continue
            if isinstance(outcome, Exception):
                future.set_exception(outcome)
            else:
                future.set_result(outcome)
