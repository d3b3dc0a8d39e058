"""Discord's webhooks."""

import re
from typing import Any

import orjson

from service.notify.channels.base import LINK_TEXT, Channel, Moment, Post, fit
from service.notify.messages import Message
from service.notify.receiver_settings import UrlSettings, url_of

_CONTENT_CHARS, _DESCRIPTION_CHARS = 2000, 4096
_MARKUP = re.compile(r"[\\*_~`|\[\]]|<(?=[@#:/a-z])")


class Discord(Channel[UrlSettings]):
    gone = (404,)

    def posts(self, settings: UrlSettings, message: Message, moment: Moment) -> list[Post]:
        description = fit(message.summary, _DESCRIPTION_CHARS, _escape)
        body = {
            "content": fit(message.title, _CONTENT_CHARS, _escape),
            "embeds": [{"title": LINK_TEXT, "url": message.link, "description": description}],
            "allowed_mentions": {"parse": []},
        }
        # Without `wait`, Discord answers 204 even for a message that it does not save.
        return [Post(url_of(settings).copy_set_param("wait", "true"), orjson.dumps(body))]

    def wait_seconds(self, answer: Any) -> float | None:
        seconds = answer.get("retry_after") if isinstance(answer, dict) else None
        return float(seconds) if isinstance(seconds, int | float) else None


def _escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", text)
