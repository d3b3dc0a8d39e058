"""The live feed of scores and notices."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, WebSocket, WebSocketDisconnect, status

from service.api import problems
from service.api.services import Parts
from service.errors import Problem
from service.notify.feed import Reader
from service.streams.settings import check_name

router = APIRouter()

_CLOSE_SECONDS = 10


@router.websocket("/v1/feed")
async def feed(socket: WebSocket, parts: Parts, stream: str | None = None) -> None:
    try:
        stream = check_name(stream) if stream else None
    except Problem as problem:
        await socket.send_denial_response(problems.respond(problem))
        return
    async with parts.notifier.feed.reader(stream) as reader:
        await socket.accept()
        tasks = [asyncio.create_task(_write(socket, reader)), asyncio.create_task(_listen(socket))]
        try:
            ends: list[asyncio.Future[None] | asyncio.Future[str]] = [*tasks, reader.cut_off]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
    if reader.cut_off.done():
        with suppress(TimeoutError, WebSocketDisconnect, RuntimeError):
            async with asyncio.timeout(_CLOSE_SECONDS):
                await socket.close(status.WS_1013_TRY_AGAIN_LATER, reader.cut_off.result())


async def _write(socket: WebSocket, reader: Reader) -> None:
    with suppress(WebSocketDisconnect, RuntimeError):  # the latter, once it has been closed
        while True:
            await socket.send_text(await reader.take())


async def _listen(socket: WebSocket) -> None:
    """Returns when the client has gone."""
    while (await socket.receive())["type"] == "websocket.receive":
        pass
