"""A TCP proxy on loopback that can cut a connection after Redis has acted and before it answers."""

import socket
import threading
from contextlib import suppress


class Cutter:
    def __init__(self, target_port):
        self._target = ("127.0.0.1", target_port)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}"
        self.to_cut = 0
        """How many of the next commits lose their reply."""
        self.cuts = 0

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        _close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(
                    target=self._serve, args=self._listener.accept(), daemon=True
                ).start()

    def _serve(self, client, _):
        doomed = threading.Event()

        def ask(data):
            if self.to_cut > 0 and b"pw:feed" in data and b"HSET" in data:
                self.to_cut -= 1
                doomed.set()

        def answer(_):
            if doomed.is_set():
                self.cuts += 1
                raise ConnectionError

        with client, suppress(OSError), socket.create_connection(self._target) as server:
            replies = threading.Thread(target=_pump, args=(server, client, answer), daemon=True)
            replies.start()
            _pump(client, server, ask)
            replies.join()


def _pump(source, sink, inspect):
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(1 << 16):
            inspect(data)
            sink.sendall(data)
    for end in source, sink:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)


def _close(listener):
    with listener, suppress(OSError):
        listener.shutdown(socket.SHUT_RDWR)
