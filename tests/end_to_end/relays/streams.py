"""Bare WebSockets, and a proxy that a test can interfere with."""

import contextlib
import select
import socket
import struct
import threading

from support import PATIENCE, endpoint

UPGRADE = (
    b"GET / HTTP/1.1\r\nHost: relay\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
    b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)
TEXT, BINARY, PING = 1, 2, 9


def connect(address):
    return socket.create_connection(endpoint(address), PATIENCE)


def open_web_socket(address):
    stream = connect(address)
    stream.sendall(UPGRADE)
    assert stream.recv(4096).startswith(b"HTTP/1.1 101")
    return stream


def frame(payload, kind=BINARY):
    """With a mask of zeros."""
    size = len(payload)
    length = bytes([128 + size]) if size < 126 else struct.pack(">BH", 128 + 126, size)
    return bytes([128 + kind]) + length + bytes(4) + payload


def is_hung_up(stream):
    """Reads until then."""
    with contextlib.suppress(ConnectionError):
        while stream.recv(65536):
            pass
    return True


class Proxy:
    """Passes connections on. While `reads` is clear, it leaves the target's bytes unread."""

    def __init__(self, tls=None):
        self.target = None
        self.tls = tls
        self.reads = threading.Event()
        self.reads.set()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.address = "{}:{}".format(*self.listener.getsockname())
        self.streams = [self.listener]
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                caller, _ = self.listener.accept()
                threading.Thread(target=self.serve, args=[caller], daemon=True).start()

    def serve(self, caller):
        with contextlib.suppress(OSError), socket.socket() as callee:
            caller = self.tls.wrap_socket(caller, server_side=True) if self.tls else caller
            self.streams += [caller, callee]
            callee.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            callee.connect(endpoint(self.target))
            others = {caller: callee, callee: caller}
            while True:
                wanted = others if self.reads.is_set() else [caller]
                for ready in select.select(wanted, [], [], 0.05)[0]:
                    if not (data := ready.recv(65536)):
                        return caller.close()
                    others[ready].sendall(data)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for stream in self.streams:
            with contextlib.suppress(OSError):
                stream.shutdown(socket.SHUT_RDWR)
        self.listener.close()
