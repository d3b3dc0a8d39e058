"""JSON bodies that work from `curl -d`, which sends the wrong Content-Type."""

from collections.abc import Collection
from typing import Any, TypeVar

from fastapi import Request
from pydantic import TypeAdapter, ValidationError

from service.api.problems import from_validation

T = TypeVar("T")


async def read_json(request: Request, adapter: TypeAdapter[T], tags: Collection[str] = ()) -> T:
    """`tags` are those of a union, which are no part of a field's name."""
    try:
        return adapter.validate_json(await request.body())
    except ValidationError as error:
        errors = [
            {**one, "loc": [part for part in one["loc"] if part not in tags]}
            for one in error.errors()
        ]
        raise from_validation(errors) from None


def documented(adapter: TypeAdapter[Any], **examples: object) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads its body so."""
    schema = adapter.json_schema()
    definitions = schema.pop("$defs", {})
    if "oneOf" in schema:
        names = dict.fromkeys(one["$ref"].rpartition("/")[2] for one in schema["oneOf"])
        schema = {"oneOf": [definitions[name] for name in names]}
    content = {"schema": schema, "examples": {k: {"value": v} for k, v in examples.items()}}
    return {"requestBody": {"required": True, "content": {"application/json": content}}}
