"""How alerting is set up. Each field is also a POINTWATCH_* variable."""

import socket
from typing import Self

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings

from service.config import Config
from service.errors import Problem
from service.notify.destinations import Destinations


class AlertingConfig(BaseSettings):
    model_config = Config.model_config

    public_url: str | None = Field(default=None, pattern=r"^https?://[^\s<>|#?]{1,300}$")
    """Where on-call reaches the console."""
    allowed_destinations: str = ""
    """Private networks, addresses and host names that receivers may have, apart by commas."""
    only_allowed_destinations: bool = False
    """Refuse public destinations too, unless they are listed."""

    send_timeout_seconds: float = Field(default=15, gt=0, le=300)
    retry_first_seconds: float = Field(default=1, gt=0, le=3600)
    retry_longest_seconds: float = Field(default=300, gt=0, le=86_400)
    retry_for_seconds: float = Field(default=3 * 86_400, gt=0, le=30 * 86_400)
    repeat_seconds: float = Field(default=60, ge=0.1, le=3600)
    """How often an Alertmanager is told again what is firing."""

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            first = error.errors()[0]
            raise Problem(f"POINTWATCH_{str(first['loc'][0]).upper()}: {first['msg']}.") from None

    def destinations(self, config: Config) -> Destinations:
        return Destinations.parse(
            self.allowed_destinations,
            loopback=config.on_loopback and not config.has_tokens,
            public=not self.only_allowed_destinations,
        )

    def console_url(self, config: Config) -> str:
        if self.public_url:
            return self.public_url.rstrip("/")
        host = socket.gethostname() if config.host in ("0.0.0.0", "::", "") else config.host
        return f"http://[{host}]:{config.port}" if ":" in host else f"http://{host}:{config.port}"
