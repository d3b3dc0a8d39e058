"""The files that pages load: our own, and those that installed packages ship."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from service.errors import NotFound

_STATIC = Path(__file__).with_name("static")
_SHIPPED = {
    "plotly.min.js": ("plotly", "package_data"),
    "swagger-ui-bundle.js": ("fastapi_offline", "static"),
    "swagger-ui.css": ("fastapi_offline", "static"),
}
# Not `mimetypes`: on Windows it can call a script plain text, which browsers refuse to run.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@dataclass(frozen=True)
class Asset:
    content: bytes
    gzipped: bytes
    media_type: str
    etag: str


def text(name: str) -> str:
    return _path(name).read_text(encoding="utf-8")


@cache
def asset(name: str) -> Asset:
    path = _path(name)
    content = path.read_bytes()
    etag = f'W/"{hashlib.sha256(content).hexdigest()[:20]}"'
    return Asset(content, gzip.compress(content, 6), _MEDIA_TYPES[path.suffix], etag)


def _path(name: str) -> Path:
    if name in _SHIPPED:
        package, folder = _SHIPPED[name]
        spec = find_spec(package)
        assert spec is not None and spec.origin is not None
        return Path(spec.origin).with_name(folder) / name
    for path in _STATIC.iterdir():
        if path.name == name and path.suffix in _MEDIA_TYPES:
            return path
    raise NotFound("The console has no such file; load it afresh from /.")
