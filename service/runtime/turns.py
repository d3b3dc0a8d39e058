"""Requests for one stream take turns, in the order of arrival."""

import asyncio
from dataclasses import dataclass, field

from service.errors import Busy

MAX_WAITING_A_STREAM = 256


@dataclass(slots=True)
class _Line:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    length: int = 0


class Turns:
    def __init__(self) -> None:
        self._lines: dict[str, _Line] = {}

    async def take(self, name: str) -> None:
        line = self._lines.get(name) or self._lines.setdefault(name, _Line())
        if line.length >= MAX_WAITING_A_STREAM:
            raise Busy(
                f"{line.length} requests are already waiting for {name!r}; send fewer at once, "
                "or send windows in batches."
            )
        line.length += 1
        try:
            await line.lock.acquire()
        except asyncio.CancelledError:
            self._leave(name)
            raise

    def give_up(self, name: str) -> None:
        self._lines[name].lock.release()
        self._leave(name)

    def _leave(self, name: str) -> None:
        self._lines[name].length -= 1
        if not self._lines[name].length:
            del self._lines[name]
