"""Slack's incoming webhooks."""

from functools import partial
from html import escape

import orjson

from service.notify.channels.base import LINK_TEXT, Channel, Moment, Post, fit
from service.notify.messages import Message
from service.notify.receiver_settings import UrlSettings, url_of

_HEADER_CHARS, _SECTION_CHARS = 150, 3000
_escape = partial(escape, quote=False)  # exactly &, < and >, without which text can ping a channel


class Slack(Channel[UrlSettings]):
    gone = (410,)

    def posts(self, settings: UrlSettings, message: Message, moment: Moment) -> list[Post]:
        link = {"type": "mrkdwn", "text": f"<{_escape(message.link)}|{LINK_TEXT}>"}
        body = {
            "text": fit(f"{message.title}: {message.summary}", _SECTION_CHARS, _escape),
            "mrkdwn": False,
            "blocks": [
                {"type": "header", "text": _plain(message.title, _HEADER_CHARS)},
                {"type": "section", "text": _plain(message.summary, _SECTION_CHARS)},
                {"type": "context", "elements": [link]},
            ],
        }
        return [Post(url_of(settings), orjson.dumps(body))]


def _plain(text: str, limit: int) -> dict[str, object]:
    return {"type": "plain_text", "text": fit(text, limit, _escape), "emoji": False}
