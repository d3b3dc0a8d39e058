"""What a user can choose for a receiver. Its JSON form holds the secrets; its repr does not."""

import base64
import binascii
import re
from typing import Annotated, Literal

import httpx
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    SecretStr,
    TypeAdapter,
)

from service.notify.patterns import StreamPatterns

Kind = Literal["webhook", "slack", "pagerduty", "alertmanager", "teams", "discord"]


def signing_key(secret: SecretStr) -> bytes:
    text = secret.get_secret_value()
    try:
        encoded = text.removeprefix("whsec_").rstrip("=")
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except (binascii.Error, ValueError):
        key = b""
    if not (text.startswith("whsec_") and 24 <= len(key) <= 64):
        raise ValueError(
            "write whsec_ and then 24 to 64 random bytes in base64; make one with "
            "`echo whsec_$(openssl rand -base64 32)`"
        )
    return key


def _check_secret(secret: SecretStr) -> SecretStr:
    signing_key(secret)
    return secret


def _check_url(secret: SecretStr) -> SecretStr:
    text = secret.get_secret_value()
    try:
        url = httpx.URL(text)
        valid = (
            url.scheme in ("http", "https")
            and re.fullmatch(rb"[\w.:-]{1,253}", url.raw_host)
            and url.host.encode("idna")
            and (url.port is None or 0 < url.port < 65536)
        )
    except (httpx.InvalidURL, ValueError):
        valid = False
    if not valid or len(text) > 2048:
        raise ValueError("write a whole http:// or https:// URL, of at most 2,048 characters")
    return secret


def _check_routing_key(secret: SecretStr) -> SecretStr:
    if not re.fullmatch(r"[!-~]{32}", secret.get_secret_value()):
        raise ValueError("give the 32-character integration key of an Events API v2 integration")
    return secret


_Secret = Annotated[SecretStr, PlainSerializer(SecretStr.get_secret_value, str, "json")]
_Url = Annotated[_Secret, AfterValidator(_check_url)]


class _Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, hide_input_in_errors=True, use_attribute_docstrings=True
    )

    streams: StreamPatterns | None = None
    """Default: all."""


class WebhookSettings(_Settings):
    kind: Literal["webhook"]
    url: _Url
    secret: Annotated[_Secret, AfterValidator(_check_secret)] | None = None
    """Without one, messages are not signed."""


class PagerDutySettings(_Settings):
    kind: Literal["pagerduty"]
    url: _Url = SecretStr("https://events.pagerduty.com/v2/enqueue")
    routing_key: Annotated[_Secret, AfterValidator(_check_routing_key)]


class UrlSettings(_Settings):
    """A receiver that needs only its URL."""

    kind: Literal["slack", "alertmanager", "teams", "discord"]
    url: _Url


ReceiverSettings = Annotated[
    WebhookSettings | PagerDutySettings | UrlSettings, Field(discriminator="kind")
]
RECEIVER_SETTINGS: TypeAdapter[ReceiverSettings] = TypeAdapter(ReceiverSettings)


def url_of(settings: ReceiverSettings) -> httpx.URL:
    return httpx.URL(settings.url.get_secret_value())
