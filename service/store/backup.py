"""The backup file: gzipped JSON Lines of a header, one line a stream, and a closing count.

A stream's values are its sealed ones, so a backup opens wherever stored state does.
"""

import gzip
import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

import orjson
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from service.errors import Damaged, Problem, TooLarge
from service.store import formats
from service.store.restoring import HEAD_FIELDS, Stored, reading, restore
from service.store.saving import (
    ALARMS,
    ARCHIVE,
    EVENTS,
    HEAD,
    HISTORY,
    LEDGER,
    RAISED,
    Argument,
    Command,
    in_batches,
)
from service.store.sealing import unseal, unseal_json
from service.streams.settings import NAME_PATTERN

BACKUP_VERSION = 1
_FORMAT = "pointwatch-backup"
_MAX_LINE_BYTES = 256_000_000
_FIELDS = (*HEAD_FIELDS, "report", "sample", "unsaved_from")
_SORTED = {
    "archive": ARCHIVE,
    "history": HISTORY,
    "events": EVENTS,
    "alarms": ALARMS,
    "raised": RAISED,
}

Members = list[tuple[Annotated[int, Field(ge=-(2**63), lt=2**63)], bytes]]


class StreamCopy(BaseModel):
    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64", extra="forbid")

    stream: str = Field(pattern=NAME_PATTERN)
    head: dict[str, bytes]
    ledger: dict[int, bytes]
    archive: Members
    history: Members
    events: Members
    alarms: Members
    raised: Members

    @classmethod
    def from_reply(cls, name: str, reply: list[list[bytes]]) -> "StreamCopy":
        """`reply` is export.lua's."""
        head, ledger, *sets = (list(zip(flat[::2], flat[1::2], strict=True)) for flat in reply)
        members: dict[str, Any] = {
            part: [(int(float(score)), member) for member, score in pairs]
            for part, pairs in zip(_SORTED, sets, strict=True)
        }
        return cls(
            stream=name,
            head={field.decode(): value for field, value in head if field.decode() in _FIELDS},
            ledger={int(serial): value for serial, value in ledger},
            **members,
        )

    def stored(self) -> Stored:
        head = {field: self.head.get(field) for field in HEAD_FIELDS}
        archive = [member for _, member in self.archive]
        return Stored(self.stream, b"", head, list(self.ledger.values()), archive, whole=True)

    def verify(self) -> None:
        if restore(self.stored()).progress.name != self.stream:
            raise Problem(f"The stream under {self.stream!r} has another name; export it again.")
        with reading(self.stream):
            for _, member in self.history + self.events:
                unseal(member)
            for _, member in self.alarms + self.raised:
                unseal_json(formats.ALARM, member)

    def commands(self) -> list[Command]:
        """They make a stream into this one, whatever it held."""
        commands: list[Command] = [("HDEL", HEAD, *_FIELDS)]
        commands += [("UNLINK", position) for position in (LEDGER, *_SORTED.values())]
        pairs: list[tuple[str, int, Any]] = [
            ("HSET", HEAD, [item for item in self.head.items() if item[0] in _FIELDS]),
            ("HSET", LEDGER, self.ledger.items()),
            *(("ZADD", position, getattr(self, part)) for part, position in _SORTED.items()),
        ]
        for name, position, items in pairs:
            arguments: list[Argument] = [value for pair in items for value in pair]
            commands += in_batches(name, position, arguments)
        return commands


class _Header(BaseModel):
    format: Literal["pointwatch-backup"]
    version: int


def opening() -> bytes:
    return _member(orjson.dumps({"format": _FORMAT, "version": BACKUP_VERSION}))


def entry(name: str, reply: list[list[bytes]]) -> bytes:
    return _member(StreamCopy.from_reply(name, reply).model_dump_json().encode())


def closing(count: int) -> bytes:
    return _member(_closing_line(count))


def read_backup(source: bytes | Path) -> Iterator[StreamCopy]:
    """A fault is raised where it is met, so `verify_backup` comes before any write."""
    count = 0
    try:
        with gzip.open(source if isinstance(source, Path) else io.BytesIO(source)) as file:
            if _Header.model_validate_json(file.readline(1000)).version > BACKUP_VERSION:
                raise Problem("This backup is from a newer release; upgrade Pointwatch.")
            while (line := file.readline(_MAX_LINE_BYTES)).rstrip() != _closing_line(count):
                if len(line) == _MAX_LINE_BYTES:
                    raise TooLarge(f"A stream in a backup may take {_MAX_LINE_BYTES:,} bytes.")
                yield StreamCopy.model_validate_json(line)
                count += 1
            if file.read(1):
                raise EOFError
    except (OSError, EOFError, zlib.error, ValidationError):
        raise Problem(
            f"This is not a whole Pointwatch backup (it fails after {count:,} streams); send a "
            "file that `pointwatch export` wrote, as it is."
        ) from None


def verify_backup(source: bytes | Path, max_streams: int) -> list[str]:
    """The names of its streams, once each has been opened."""
    names = []
    for copy in read_backup(source):
        try:
            copy.verify()
        except (Damaged, struct.error, ValueError) as error:
            raise Problem(
                f"The backup's stream {copy.stream!r} cannot be opened. {error}"
            ) from None
        names.append(copy.stream)
        if len(names) > max_streams:
            raise TooLarge(f"A backup may hold {max_streams:,} streams; export fewer.")
    return names


def _member(line: bytes) -> bytes:
    return gzip.compress(line + b"\n", compresslevel=3, mtime=0)


def _closing_line(count: int) -> bytes:
    return orjson.dumps({"streams": count})
