"""Records of alerting. All its keys share one hash tag, so one script can write any of them."""

import logging
from collections.abc import AsyncIterator, Iterable
from typing import Generic, TypeVar

from pydantic import TypeAdapter

from detector_core import FormatError
from service.errors import Damaged
from service.store.database import Database, Script
from service.store.sealing import seal_json, unseal_json

T = TypeVar("T")
_log = logging.getLogger(__name__)
_REPLACE = Script.named("replace.lua")
_PAGE = 250


def alerting_key(part: str) -> str:
    return f"pw:alerting:{{all}}:{part}"


class Table(Generic[T]):
    """Sealed records by name, in one hash."""

    def __init__(self, database: Database, part: str, kind: type[T]) -> None:
        self._database, self._adapter = database, TypeAdapter(kind)
        self.key = alerting_key(part)

    def seal(self, record: T) -> bytes:
        return seal_json(self._adapter, record)

    def unseal(self, name: str, data: bytes) -> T:
        try:
            return unseal_json(self._adapter, data)
        except FormatError as error:
            raise Damaged(f"Record {name!r} of {self.key} cannot be read. {error}") from error

    async def sealed(self, name: str) -> bytes:
        """Empty if there is no such record."""
        return await self._database.call("HGET", self.key, name) or b""

    async def get(self, name: str) -> T | None:
        data = await self.sealed(name)
        return self.unseal(name, data) if data else None

    async def put(self, name: str, record: T) -> None:
        await self._database.call("HSET", self.key, name, self.seal(record))

    async def replace(self, name: str, old: T, new: T) -> None:
        """Does nothing if the record is no longer `old`."""
        data = await self.sealed(name)
        if data and self.unseal(name, data) == old:
            await self._database.run(_REPLACE, [self.key], [name, data, self.seal(new)])

    async def delete(self, *names: str) -> bool:
        return bool(names and await self._database.call("HDEL", self.key, *names))

    async def count(self) -> int:
        return int(await self._database.call("HLEN", self.key))

    async def some(self, names: list[str]) -> dict[str, T]:
        found = await self._database.call("HMGET", self.key, *names) if names else []
        return self._readable(zip(names, found, strict=True))

    async def pages(self) -> AsyncIterator[dict[str, T]]:
        cursor = None
        while cursor != 0:
            cursor, page = await self._database.call("HSCAN", self.key, cursor or 0, "COUNT", _PAGE)
            yield self._readable((name.decode(), data) for name, data in page.items())

    async def all(self) -> dict[str, T]:
        return {name: record async for page in self.pages() for name, record in page.items()}

    def _readable(self, found: Iterable[tuple[str, bytes | None]]) -> dict[str, T]:
        """One damaged record must not stop the others' alarms."""
        records = {}
        for name, data in found:
            try:
                if data is not None:
                    records[name] = self.unseal(name, data)
            except Damaged as error:
                _log.error("%s", error)
        return records
