"""One connection to a single Redis, a Sentinel group or a Redis Cluster."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from hashlib import sha1
from importlib.resources import files
from typing import Any, Self
from urllib.parse import parse_qs, unquote, urlsplit

from redis import exceptions
from redis.asyncio import BlockingConnectionPool, Redis, RedisCluster, Sentinel
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from service.batching import Batcher
from service.errors import Problem, Unavailable

TIMEOUT_SECONDS = 3.0
_FAILURES = (exceptions.RedisError, exceptions.RedisClusterException, OSError)
_OPTIONS: dict[str, Any] = {
    "protocol": 2,
    "socket_timeout": TIMEOUT_SECONDS,
    "socket_connect_timeout": TIMEOUT_SECONDS / 3,
}


@dataclass(frozen=True)
class Script:
    source: str
    digest: str

    @classmethod
    def named(cls, file_name: str) -> Self:
        source = files(__package__).joinpath(file_name).read_text()
        return cls(source, sha1(source.encode(), usedforsecurity=False).hexdigest())


class Database:
    """Raises `Unavailable` for any failure. A command may be sent twice, so each is idempotent."""

    def __init__(self, client: Redis | RedisCluster) -> None:
        self._client: Any = client
        self._scripts = Batcher(self._run_together, lanes=1)

    @classmethod
    async def connect(cls, url: str) -> Self:
        try:
            database = cls(_client(url))
        except ValueError:
            raise Problem(
                "The Redis URL is not valid; write redis://host:port/db, rediss://..., "
                "unix:///path or redis+sentinel://host:port,host:port/master."
            ) from None
        try:
            clustered = (await database.call("INFO", "cluster")).get("cluster_enabled")
        except Unavailable:
            await database.close()
            raise
        if not clustered:
            return database
        await database.close()
        # The retries follow a failover or a moved slot.
        retry = Retry(NoBackoff(), 2)
        return cls(RedisCluster.from_url(url, retry=retry, require_full_coverage=False, **_OPTIONS))

    async def close(self) -> None:
        await self._client.aclose()

    async def call(self, *command: Any) -> Any:
        try:
            return await self._client.execute_command(*command)
        except _FAILURES as error:
            raise _unavailable(error) from error

    async def pipeline(
        self, commands: Sequence[Sequence[Any]], *, raise_on_error: bool = True
    ) -> list[Any]:
        """Many commands in one round trip; not atomic."""
        pipeline = self._client.pipeline(transaction=False)
        for command in commands:
            pipeline.execute_command(*command)
        try:
            return list(await pipeline.execute(raise_on_error))
        except _FAILURES as error:
            raise _unavailable(error) from error

    async def run(self, script: Script, keys: Sequence[str], arguments: Sequence[Any]) -> Any:
        command = ("EVALSHA", script.digest, len(keys), *keys, *arguments)
        try:
            if isinstance(self._client, RedisCluster):  # its pipelines take no scripts
                return await self.call(*command)
            return await self._scripts.submit(command)
        except Unavailable as error:
            if not isinstance(error.__cause__, exceptions.NoScriptError):
                raise
        return await self.call("EVAL", script.source, len(keys), *keys, *arguments)

    async def _run_together(self, commands: list[tuple[Any, ...]]) -> list[Any]:
        replies = await self.pipeline(commands, raise_on_error=False)
        return [_unavailable(reply) if isinstance(reply, Exception) else reply for reply in replies]

    async def subscribe(self, channel: str) -> AsyncIterator[bytes | None]:
        """Yields None once subscribed, and then each message, until the connection fails."""
        try:
            async with self._client.pubsub() as subscription:
                await subscription.subscribe(channel)
                while True:
                    message = await subscription.get_message(timeout=TIMEOUT_SECONDS)
                    if message is None:
                        await subscription.ping()
                    elif message["type"] in ("subscribe", "message"):
                        yield message["data"] if message["type"] == "message" else None
        except _FAILURES as error:
            raise _unavailable(error) from error

    async def server_info(self) -> list[dict[str, Any]]:
        """INFO of each server that takes writes."""
        if not isinstance(self._client, RedisCluster):
            return [await self.call("INFO")]
        try:
            await self._client.initialize()
            nodes = self._client.get_primaries()
            return list(await asyncio.gather(*(node.execute_command("INFO") for node in nodes)))
        except _FAILURES as error:
            raise _unavailable(error) from error


def _client(url: str) -> Redis:
    # One retry, for a pooled connection that a restart of Redis has closed.
    options = {**_OPTIONS, "retry": Retry(NoBackoff(), 1, (exceptions.ConnectionError,))}
    parts = urlsplit(url)
    if parts.scheme not in ("redis+sentinel", "rediss+sentinel"):
        return Redis.from_pool(
            BlockingConnectionPool.from_url(
                url, max_connections=64, timeout=TIMEOUT_SECONDS, **options
            )
        )
    addresses = [urlsplit(f"//{node}") for node in parts.netloc.rpartition("@")[2].split(",")]
    master, _, number = parts.path.strip("/").partition("/")
    if not master:
        raise ValueError("no master name")
    ssl = parts.scheme.startswith("rediss")
    sentinel_password = parse_qs(parts.query).get("sentinel_password", [None])[0]
    sentinel: Any = Sentinel(
        [(address.hostname or "localhost", address.port or 26379) for address in addresses],
        sentinel_kwargs={**options, "ssl": ssl, "password": sentinel_password},
    )
    client: Redis = sentinel.master_for(
        master,
        db=int(number or 0),
        username=unquote(parts.username or "") or None,
        password=unquote(parts.password or "") or None,
        ssl=ssl,
        max_connections=10_000,
        **options,
    )
    return client


def _unavailable(error: Exception) -> Unavailable:
    problem = Unavailable(_advice(error))
    problem.__cause__ = error
    return problem


def _advice(error: Exception) -> str:
    if isinstance(error, exceptions.OutOfMemoryError) or "OOM command" in str(error):
        return "Redis is full, and nothing was stored; free some of its memory."
    if isinstance(error, exceptions.AuthenticationError):
        return "Redis refused the password; check the Redis URL."
    return f"Redis cannot be used just now ({type(error).__name__}); send the same request again."
