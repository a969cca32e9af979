"""Earshot's framing, as docs/wire.md gives it, and a tap between two daemons."""

import select
import socket
import struct
import threading
import zlib

from support import PATIENCE, endpoint

KNOCK = b"\xc2\x02\x00"


def frame(body, tag=77, version=2, is_open=True, compressed=False):
    fields = struct.pack("<BIB", 0xC0 | version << 2 | is_open << 1 | compressed, tag, 0)
    return fields + struct.pack("<H", zlib.crc32(fields + body) & 0xFFFF) + body


def udp(host="127.0.0.1"):
    port = socket.socket(type=socket.SOCK_DGRAM)
    port.bind((host, 0))
    port.settimeout(PATIENCE)
    return port


def waiting(port):
    """The datagrams that have come."""
    found = []
    while select.select([port], [], [], 0)[0]:
        found.append(port.recv(2000))
    return found


class Tap:
    """Passes datagrams between a daemon and whoever else writes to it, and keeps them."""

    def __init__(self, target):
        self.target = endpoint(target)
        self.port = udp()
        self.address = "{}:{}".format(*self.port.getsockname())
        self.inward, self.outward = [], []
        self.is_open = True
        self.thread = threading.Thread(target=self.carry)

    def carry(self):
        caller = None
        while self.is_open:
            if not select.select([self.port], [], [], 0.05)[0]:
                continue
            payload, sender = self.port.recvfrom(2000)
            if sender != self.target:
                caller = sender
            (self.outward if sender == self.target else self.inward).append(payload)
            self.port.sendto(payload, caller if sender == self.target else self.target)

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *_):
        self.is_open = False
        self.thread.join()
        self.port.close()
