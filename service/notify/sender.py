"""One attempt to reach a receiver. What it reports never holds a secret or the URL."""

import asyncio
import base64
import re
import socket
from collections.abc import Sequence
from contextlib import aclosing, suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Any, Literal

import httpx
import orjson

from service.clock import now_us
from service.notify.channels import CHANNELS
from service.notify.channels.base import Channel, Moment, Post
from service.notify.config import AlertingConfig
from service.notify.destinations import Destinations
from service.notify.messages import Message
from service.notify.receiver_settings import ReceiverSettings
from service.streams.durations import SECOND_US

_LONGEST_WAIT_SECONDS = 3600
_ANSWER_BYTES = 4096
_ERROR_CODE = re.compile(rb"[a-z]{1,16}(_[a-z]{1,16}){1,4}")  # any other answer may echo a secret


@dataclass(frozen=True)
class Outcome:
    verdict: Literal["delivered", "retry", "rejected", "gone"]
    detail: str
    wait_seconds: float | None = None
    """Set if the receiver asked to be left alone; 0 if it did not say for how long."""


class _Refused(Exception):
    pass


class Sender:
    def __init__(self, destinations: Destinations, config: AlertingConfig) -> None:
        self._destinations, self._config = destinations, config
        # A bare transport follows no redirect, keeps no cookie and logs no URL. Connections are
        # not kept: they are pooled by address, and one host's must not serve another.
        self._transport = httpx.AsyncHTTPTransport(
            limits=httpx.Limits(max_connections=None, max_keepalive_connections=0)
        )

    async def close(self) -> None:
        await self._transport.aclose()

    async def send(self, settings: ReceiverSettings, message: Message) -> Outcome:
        channel = CHANNELS[settings.kind]
        return await self._post_all(channel, channel.posts(settings, message, self._moment()))

    async def remind(self, settings: ReceiverSettings, messages: Sequence[Message]) -> Outcome:
        channel = CHANNELS[settings.kind]
        return await self._post_all(channel, channel.reminders(settings, messages, self._moment()))

    def _moment(self) -> Moment:
        return Moment(now_us(), round(self._config.repeat_seconds * SECOND_US))

    async def _post_all(self, channel: Channel[Any], posts: Sequence[Post]) -> Outcome:
        outcome = Outcome("delivered", "This kind of receiver has no use for it.")
        for post in posts:
            outcome = await self._post(channel, post)
            if outcome.verdict != "delivered":
                break
        return outcome

    async def _post(self, channel: Channel[Any], post: Post) -> Outcome:
        seconds = self._config.send_timeout_seconds
        try:
            async with asyncio.timeout(seconds), aclosing(await self._connect(post)) as response:
                answer = b"" if response.is_success else await _beginning(response)
                return _judge(channel, response, answer)
        except _Refused as refusal:
            detail = str(refusal)
        except TimeoutError:
            detail = f"The receiver did not answer within {seconds:g} s."
        except socket.gaierror:
            detail = "The receiver's host name cannot be looked up; check its URL."
        except (httpx.HTTPError, OSError) as error:
            if "CERTIFICATE_VERIFY_FAILED" in str(error):
                detail = (
                    "The receiver's certificate is not trusted for its name; see SSL_CERT_FILE."
                )
            else:
                detail = f"The receiver cannot be reached ({type(error).__name__})."
        return Outcome("retry", detail)

    async def _connect(self, post: Post) -> httpx.Response:
        """Connects to the very addresses that were checked, so DNS cannot change in between."""
        *others, last = await self._addresses(post.url.raw_host.decode())
        patience = self._config.send_timeout_seconds / (len(others) + 1)
        for address in others:
            with suppress(httpx.ConnectError, httpx.ConnectTimeout):
                return await self._transport.handle_async_request(_request(post, address, patience))
        return await self._transport.handle_async_request(_request(post, last, None))

    async def _addresses(self, host: str) -> list[str]:
        if refusal := self._destinations.refusal_of_host(host):
            raise _Refused(refusal)
        found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
        addresses = list(dict.fromkeys(str(entry[4][0]) for entry in found))
        refusals = {one: self._destinations.refusal(host, one) for one in addresses}
        if all(refusals.values()):
            raise _Refused(refusals[addresses[0]])
        return [address for address in addresses if not refusals[address]]


def _request(post: Post, address: str, connect_seconds: float | None) -> httpx.Request:
    url = post.url
    headers = {
        "Host": url.netloc.decode(),
        "Content-Type": "application/json",
        "User-Agent": "Pointwatch",
        **post.headers,
    }
    if url.userinfo:
        credentials = base64.b64encode(f"{url.username}:{url.password}".encode()).decode()
        headers["Authorization"] = f"Basic {credentials}"
    extensions = {"sni_hostname": url.raw_host.decode(), "timeout": {"connect": connect_seconds}}
    return httpx.Request(
        "POST",
        url.copy_with(host=address),
        headers=headers,
        content=post.body,
        extensions=extensions,
    )


async def _beginning(response: httpx.Response) -> bytes:
    answer = b""
    async for chunk in response.aiter_raw():
        answer += chunk
        if len(answer) > _ANSWER_BYTES:
            break
    return answer


def _judge(channel: Channel[Any], response: httpx.Response, answer: bytes) -> Outcome:
    status = response.status_code
    code = f" ({answer.decode()})" if _ERROR_CODE.fullmatch(answer) else ""
    detail = f"The receiver answered {status}{code}."
    if response.is_success:
        return Outcome("delivered", detail)
    if status in channel.gone:
        return Outcome("gone", f"{detail} Its URL is gone; put the receiver again to enable it.")
    if 300 <= status < 400:
        detail += " Redirects are not followed; give the final URL."
    if not channel.retries(status):
        return Outcome("rejected", detail)
    waits = [retry_after(response.headers.get("retry-after", ""), now_us())]
    with suppress(orjson.JSONDecodeError):
        waits.append(channel.wait_seconds(orjson.loads(answer)))
    asked = [wait for wait in waits if wait is not None]
    if not asked and status != 429:
        return Outcome("retry", detail)
    return Outcome("retry", detail, min(max([0.0, *asked]), _LONGEST_WAIT_SECONDS))


def retry_after(header: str, at_us: int) -> float | None:
    """The seconds that a Retry-After header asks for, as a number or as a date."""
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", header):
        return float(header)
    try:
        date = parsedate_tz(header)
        return None if date is None else max(0.0, mktime_tz(date) - at_us / SECOND_US)
    except (ValueError, OverflowError, IndexError):
        return None
