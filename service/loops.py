"""Work that goes on in the background."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from service.errors import Unavailable

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.5


def is_cancelled() -> bool:
    """Before Python 3.12, a cancellation is swallowed if it comes as a Redis command is sent."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0


class Loop:
    """Repeats a step: when woken, or after the seconds that it returns, or else shortly."""

    def __init__(self, step: Callable[[], Awaitable[float | None]]) -> None:
        self._step, self._woken = step, asyncio.Event()

    def start(self) -> None:
        self._task = asyncio.create_task(self._run())

    def wake(self) -> None:
        self._woken.set()

    async def stop(self) -> None:
        while self._task.cancel():  # until one is not swallowed
            await asyncio.wait([self._task], timeout=0.01)

    async def _run(self) -> None:
        failing = False
        while True:
            self._woken.clear()
            seconds = None
            try:
                seconds, failing = await self._step(), False
            except Exception as error:
                if not failing:
                    unexpected = not isinstance(error, Unavailable)
                    _log.warning("Background work must wait: %s", error, exc_info=unexpected)
                failing = True
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds or _POLL_SECONDS):
                    await self._woken.wait()
