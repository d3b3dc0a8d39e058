"""Backs up and restores whole streams."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from functools import partial

from service.errors import Conflict, NotFound
from service.runtime.lifetimes import Lifetimes
from service.runtime.processes import Processes
from service.runtime.uploads import Upload
from service.store import backup
from service.store.queries import Queries
from service.store.streams import StreamStore, no_such_stream


class Backups:
    def __init__(
        self, store: StreamStore, queries: Queries, processes: Processes, lifetimes: Lifetimes
    ) -> None:
        self._store, self._queries = store, queries
        self._processes, self._lifetimes = processes, lifetimes

    async def export(self, names: Sequence[str] | None) -> AsyncIterator[bytes]:
        """Refuses an unknown name before the first byte. Each stream is copied at one version."""
        existing = await self._queries.names()
        if unknown := set(names or ()) - set(existing):
            raise no_such_stream(min(unknown))
        return self._write(sorted(set(names or existing)))

    async def restore(self, upload: Upload, replace: bool) -> list[str]:
        """The whole file is checked first; then each stream is written all at once."""
        try:
            verify = partial(backup.verify_backup, upload.content, self._lifetimes.max_streams)
            names = await self._processes.run(verify)
            taken = sorted(set(names) & set(await self._queries.names()))
            if taken and not replace:
                raise Conflict(
                    f"{len(taken):,} of these streams exist already ({', '.join(taken[:5])}); "
                    "delete them, or give `replace` to overwrite them."
                )
            await self._lifetimes.require_room(len(names) - len(taken))
            copies = backup.read_backup(upload.content)
            while copy := await asyncio.to_thread(next, copies, None):
                await self._lifetimes.replace(copy)
            return names
        finally:
            upload.discard()

    async def _write(self, names: list[str]) -> AsyncIterator[bytes]:
        yield backup.opening()
        count = 0
        for name in names:
            try:
                reply = await self._store.export(name)
            except NotFound:  # deleted since the list was read
                continue
            yield await asyncio.to_thread(backup.entry, name, reply)
            count += 1
        yield backup.closing(count)
