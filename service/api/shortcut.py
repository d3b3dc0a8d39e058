"""Takes windows straight to their route, as FastAPI's routing costs half as much as a check."""

import re

from fastapi import Request
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from service.api.problems import respond
from service.api.routes import windows
from service.errors import Problem
from service.streams.settings import check_name

_PATH = re.compile(r"/v1/streams/([^/]+)/windows")
_ROUTE = windows.router.routes[0]


def shortcut(app: ASGIApp) -> ASGIApp:
    async def dispatch(scope: Scope, receive: Receive, send: Send) -> None:
        match = scope.get("method") == "POST" and _PATH.fullmatch(scope["path"])
        if not match:
            return await app(scope, receive, send)
        scope["route"] = _ROUTE  # for the metrics
        try:
            response = await windows.send_windows(check_name(match[1]), Request(scope, receive))
        except Problem as problem:
            response = respond(problem)
        except ClientDisconnect:
            return None
        return await response(scope, receive, send)

    return dispatch
