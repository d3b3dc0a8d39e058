"""Every error leaves as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from typing import Any

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from service.errors import Problem

MEDIA_TYPE = "application/problem+json"
_RETRY = [("Retry-After", "1")]
_HEADERS = {
    # Basic lets a browser ask for the token, as the password. Chromium needs it on its own line.
    401: [("WWW-Authenticate", f'{scheme} realm="Pointwatch"') for scheme in ("Bearer", "Basic")],
    429: _RETRY,
    503: _RETRY,
}
_MENDS = {
    404: "There is no such route; see /docs.",
    405: "This route has no such method; see /docs.",
}
_SCHEMA = {
    "type": "object",
    "required": ["type", "title", "status", "detail"],
    "properties": {
        "type": {"type": "string"},
        "title": {"type": "string"},
        "status": {"type": "integer"},
        "detail": {"type": "string", "description": "The cause, and the mend."},
    },
}
RESPONSES: dict[int | str, dict[str, Any]] = {
    code: {"description": description, "content": {MEDIA_TYPE: {"schema": _SCHEMA}}}
    for code, description in (
        ("4XX", "Refused; nothing stored has changed."),
        (503, "Try again after Retry-After."),
    )
}


def respond(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    response = Response(encode(problem), problem.status, headers, MEDIA_TYPE)
    for name, value in _HEADERS.get(problem.status, ()):
        response.headers.append(name, value)
    return response


def encode(problem: Problem) -> bytes:
    # A message may quote input that is not valid Unicode.
    document = {
        name: value.encode(errors="replace").decode() if isinstance(value, str) else value
        for name, value in problem.document().items()
    }
    return orjson.dumps(document)


def install(app: FastAPI) -> None:
    @app.exception_handler(Problem)
    async def refused(_: Request, problem: Problem) -> Response:
        return respond(problem)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        return respond(from_validation(error.errors()))

    @app.exception_handler(ClientDisconnect)
    async def abandoned(_: Request, __: ClientDisconnect) -> Response:
        return respond(Problem("The body was cut short; send it again."))

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> Response:
        if isinstance(error.__cause__, Problem):  # raised while FastAPI read the body
            return respond(error.__cause__)
        problem = Problem(_MENDS.get(error.status_code, error.detail))
        problem.status, problem.title = error.status_code, error.detail
        return respond(problem, error.headers)


def from_validation(errors: Sequence[Mapping[str, Any]]) -> Problem:
    """Never quotes the input, which may be a secret."""
    causes = [(_field(error), _cause(error)) for error in errors[:5]]
    message = "; ".join(f"{field}: {cause}" if field else cause for field, cause in causes)
    return Problem(f"{message}.", field=causes[0][0])


def _field(error: Mapping[str, Any]) -> str:
    if error["type"] == "json_invalid":
        return ""
    tags = ("body", "query", "path")
    parts = [str(part) for part in error["loc"]]
    while parts and parts[0] in tags:
        del parts[0]
    return ".".join(part for part in parts if "[" not in part)


def _cause(error: Mapping[str, Any]) -> str:
    if error["type"] == "json_invalid":
        return f"The body is not valid JSON ({error['ctx']['error']})"
    if error["type"] == "extra_forbidden":
        return "there is no such setting or parameter; check its spelling in /docs"
    if error["type"] == "union_tag_not_found":
        return 'give "kind"'
    if error["type"] == "union_tag_invalid":
        return f"kind must be one of {error['ctx']['expected_tags']}"
    if error["type"] == "model_attributes_type":
        return "send a JSON object, with Content-Type: application/json"
    return str(error["msg"]).removeprefix("Value error, ").rstrip(".")
