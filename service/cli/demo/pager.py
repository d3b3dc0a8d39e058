"""A webhook receiver on loopback. It checks signatures as any Standard Webhooks receiver would."""

import base64
import hmac
import json
import queue
import secrets
import threading
import time
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self

from service.errors import Unavailable

_TOLERANCE_SECONDS = 300
_PATIENCE_SECONDS = 60
_MAX_BODY_BYTES = 1 << 20


class Pager(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self._key = secrets.token_bytes(32)
        self._notices: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.secret = f"whsec_{base64.b64encode(self._key).decode()}"

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def take(self, headers: Message, body: bytes) -> bool:
        """False unless it was signed with our secret, a moment ago."""
        sent = headers.get("webhook-timestamp", "")
        signed = f"{headers.get('webhook-id')}.{sent}.".encode() + body
        expected = b"v1," + base64.b64encode(hmac.digest(self._key, signed, "sha256"))
        offered = headers.get("webhook-signature", "").encode().split()
        if not any(hmac.compare_digest(expected, one) for one in offered):
            return False
        if abs(time.time() - int(sent)) > _TOLERANCE_SECONDS:
            return False
        self._notices.put(json.loads(body))
        return True

    def wait_for(self, kind: str) -> dict[str, Any]:
        try:
            while (notice := self._notices.get(timeout=_PATIENCE_SECONDS))["type"] != kind:
                pass
        except queue.Empty:
            raise Unavailable(
                f"No signed {kind} reached the demo's webhook; POINTWATCH_LOG_LEVEL=info shows why."
            ) from None
        return notice


class _Handler(BaseHTTPRequestHandler):
    server: Pager

    def do_POST(self) -> None:
        length = self.headers.get("content-length", "")
        body = self.rfile.read(min(int(length), _MAX_BODY_BYTES)) if length.isdecimal() else b""
        self.send_response(204 if self.server.take(self.headers, body) else 401)
        self.end_headers()

    def log_message(self, format: str, *args: Any) -> None:
        pass
