"""What a channel is: it words a message, and knows what its service's answers mean. No I/O."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import httpx

from service.notify.messages import Message

S = TypeVar("S")
LINK_TEXT = "Open in Pointwatch"


@dataclass(frozen=True)
class Post:
    url: httpx.URL = field(repr=False)
    body: bytes = field(repr=False)
    headers: dict[str, str] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Moment:
    """When an attempt is made."""

    now_us: int
    repeat_us: int
    """How soon a channel that repeats will be asked again."""


class Channel(Generic[S]):
    gone: ClassVar[tuple[int, ...]] = ()
    """Statuses after which the URL must not be used again."""
    repeats: ClassVar[bool] = False
    """Whether the service forgets what is firing unless it is told again."""

    def posts(self, settings: S, message: Message, moment: Moment) -> Sequence[Post]:
        """Sent in order. If one fails, all are sent again."""
        raise NotImplementedError

    def reminders(self, settings: S, messages: Sequence[Message], moment: Moment) -> Sequence[Post]:
        return [post for message in messages for post in self.posts(settings, message, moment)]

    def retries(self, status: int) -> bool:
        return status in (408, 429) or status >= 500

    def wait_seconds(self, answer: Any) -> float | None:
        """A wait that the service asks for in the JSON of its answer."""
        return None


def fit(text: str, limit: int, escape: Callable[[str], str] = str) -> str:
    """One escaped line of at most `limit` UTF-16 units, never cut inside an escape."""
    text = " ".join(text.split())
    kept = len(text)
    while True:
        line = escape(text[:kept]) + ("…" if kept < len(text) else "")
        excess = len(line.encode("utf-16-le")) // 2 - limit
        if excess <= 0:
            return line
        kept -= max(1, excess // 8)
