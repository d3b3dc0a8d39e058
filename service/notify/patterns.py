"""How receivers and silences name streams."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import Annotated

from pydantic import Field

StreamPatterns = Annotated[
    tuple[Annotated[str, Field(pattern=r"^[A-Za-z0-9_.*-]{1,64}$")], ...],
    Field(min_length=1, max_length=1000, description="Stream names; `*` stands for any text."),
]


def matches(stream: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(stream, one) if "*" in one else stream == one for one in patterns)
