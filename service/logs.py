"""Logs go to standard error: a JSON object a line, or plain lines on a terminal."""

import logging
import re
import sys
import time
from typing import Literal

import orjson
from pydantic import ValidationError
from pydantic_settings import BaseSettings

from service.config import Config
from service.errors import Problem

# What every record has; anything else came as `extra`. uvicorn and websockets add the last two.
_USUAL = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message", "websocket"}
# No message of ours holds a secret. This is for what a library puts in an exception.
_SECRET = re.compile(r"(?<=://)[^/\s@]+(?=@)|(?<=whsec_)[\w+/=]{8,}|(?<=Bearer )[\w.~+/=-]{16,}")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class _LogConfig(BaseSettings):
    model_config = Config.model_config

    log_format: Literal["auto", "json", "text"] = "auto"


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": f"{_clock(record, '%Y-%m-%dT%H:%M:%S')}.{int(record.msecs):03}Z",
            "level": record.levelname.lower(),
            "message": _clean(record.getMessage()),
            "logger": record.name,
            "pid": record.process,
            **{name: value for name, value in vars(record).items() if name not in _USUAL},
        }
        if record.exc_info:
            entry["exception"] = _clean(self.formatException(record.exc_info))
        return orjson.dumps(entry, default=str).decode()


class _Text(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        # A place name must not start a line of its own, or drive the terminal.
        message = _CONTROL.sub(" ", record.getMessage().rstrip())
        line = f"{_clock(record, '%Y-%m-%d %H:%M:%S')}Z {record.levelname:<7} {message}"
        if record.exc_info:
            line += f"\n{self.formatException(record.exc_info)}"
        return _clean(line)


def configure_logging(config: Config) -> None:
    try:
        form = _LogConfig().log_format
    except ValidationError:
        raise Problem("POINTWATCH_LOG_FORMAT must be auto, json or text.") from None
    handler = logging.StreamHandler()
    plain = form == "text" or (form == "auto" and sys.stderr.isatty())
    handler.setFormatter(_Text() if plain else _Json())
    level = logging.getLevelNamesMapping()[config.log_level.upper()]
    # Below a warning, libraries log URLs and headers, which hold secrets.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.getLogger("service").setLevel(level)
    logging.captureWarnings(True)


def _clock(record: logging.LogRecord, layout: str) -> str:
    return time.strftime(layout, time.gmtime(record.created))


def _clean(text: str) -> str:
    return _SECRET.sub("***", text).encode(errors="replace").decode()
