"""Loads and commits whole streams."""

import asyncio
import random

from service.errors import NotFound, Unavailable
from service.store.database import Database, Script
from service.store.keys import FEED, STREAMS, StreamKeys
from service.store.restoring import HEAD_FIELDS, Stored
from service.store.saving import OUTBOX, Argument, Command, Commit

_LOAD, _COMMIT = Script.named("load.lua"), Script.named("commit.lua")
_EXPORT = Script.named("export.lua")
_CLAIM_MS = 2000
_CLAIM_WAIT_SECONDS = 10


def no_such_stream(name: str) -> NotFound:
    return NotFound(f"There is no stream {name!r}; check the name, or create it first.")


class StreamStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def load(self, name: str, *, whole: bool = False, claimant: bytes = b"") -> Stored:
        """With `claimant`, only the commit of that version can succeed for a little while."""
        arguments = ["whole" if whole else "quick", claimant, _CLAIM_MS, *HEAD_FIELDS]
        deadline = asyncio.get_running_loop().time() + _CLAIM_WAIT_SECONDS
        while (
            reply := await self._database.run(_LOAD, StreamKeys.of(name), arguments)
        ) == b"claimed":
            if asyncio.get_running_loop().time() > deadline:
                raise Unavailable(f"Too many writers contend for {name!r}; send the request again.")
            await asyncio.sleep(random.uniform(0.002, 0.02))
        if reply == b"missing":
            raise no_such_stream(name)
        version, head, ledger, archive = reply
        return Stored(
            name, version, dict(zip(HEAD_FIELDS, head, strict=True)), ledger, archive, whole
        )

    async def commit(self, name: str, read: bytes, new: bytes, commit: Commit) -> bool:
        """False if the stream is no longer at version `read`. With no commands, just a check."""
        arguments: list[Argument] = [read, new, FEED]
        for command in commit.commands:
            arguments += (len(command), *command)
        return bool(await self._database.run(_COMMIT, StreamKeys.of(name), arguments))

    async def create(self, name: str, read: bytes, new: bytes, commit: Commit) -> bool:
        """A commit that also lists the stream. `read` is empty if there is none yet."""
        # Before, lest a crash leave it unlisted; after, lest a deletion in between unlist it.
        await self._database.call("SADD", STREAMS, name)
        created = await self.commit(name, read, new, commit)
        await self._database.call("SADD", STREAMS, name)
        return created

    async def delete(self, name: str, read: bytes, new: bytes, farewells: list[Command]) -> bool:
        """Remove all but the outbox, which gets the `farewells`."""
        removals: list[Command] = [("UNLINK", position) for position in range(1, OUTBOX)]
        if not await self.commit(name, read, new, Commit([*removals, *farewells])):
            return False
        await self.unlist(name)
        return True

    async def unlist(self, name: str) -> None:
        """Unless it exists."""
        await self._database.call("SREM", STREAMS, name)
        if await self._database.call("EXISTS", StreamKeys.of(name).head):
            await self._database.call("SADD", STREAMS, name)

    async def export(self, name: str) -> list[list[bytes]]:
        reply: list[list[bytes]] = await self._database.run(_EXPORT, StreamKeys.of(name), ())
        if not reply[0]:
            raise no_such_stream(name)
        return reply

    async def count(self) -> int:
        return int(await self._database.call("SCARD", STREAMS))
