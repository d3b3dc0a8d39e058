"""Groups of flags that several commands share, and flags that were refused, in their own names."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from pydantic import ValidationError

from service.errors import Problem

Command = Callable[..., None]


def flag_group(
    parameter: str, flags: Mapping[str, Any], combine: Callable[..., object] = dict
) -> Callable[[Command], Command]:
    """Adds `flags`, annotations by name, to a command; `parameter` gets those given, combined."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_flags(**values: Any) -> None:
            given = {name: value for name in flags if (value := values.pop(name)) is not None}
            command(**values, **{parameter: combine(**given)})

        keyword = inspect.Parameter.KEYWORD_ONLY
        parameters = [
            *(p for p in inspect.signature(command).parameters.values() if p.name != parameter),
            *(inspect.Parameter(n, keyword, default=None, annotation=a) for n, a in flags.items()),
        ]
        with_flags.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return with_flags

    return decorate


def as_flag(field: str) -> str:
    return f"--{field.replace('_', '-')}"


def refusal(invalid: ValidationError, name: Callable[[str], str] = as_flag) -> Problem:
    """Never quotes the value, which may be a secret."""
    error = invalid.errors()[0]
    where = f"{name(str(error['loc'][0]))}: " if error["loc"] else ""
    return Problem(f"{where}{error['msg'].removeprefix('Value error, ').rstrip('.')}.")
