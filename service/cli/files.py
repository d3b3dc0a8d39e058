"""Files that commands send and write."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from service.errors import Problem


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Standard input for "-"."""
    if str(path) == "-":
        yield sys.stdin.buffer
        return
    try:
        file = path.open("rb")
    except OSError as error:
        raise Problem(f"Cannot read {path}: {error.strerror}.") from None
    with file:
        yield file


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """An empty draft, which takes the place of `path` only if the block succeeds."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".{target.name[:100]}.{os.getpid()}.part"
    try:
        if path.exists() and not path.is_file():
            raise Problem(f"Cannot write {path}: it is a folder or a device; name a file.")
        draft.touch(target.stat().st_mode & 0o777 | 0o200 if target.exists() else 0o666)
    except OSError as error:
        raise Problem(f"Cannot write {path}: {error.strerror}.") from None
    try:
        yield draft
        with draft.open("ab") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
