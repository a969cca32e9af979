"""The control protocol without I/O, for both clients."""

import json
import math
import os
from base64 import b64decode, b64encode
from collections import deque
from typing import Any

from . import model
from ._event_queue import EventQueue
from .errors import Conflict, Disconnected, Refused, SlowDown

Json = dict[str, Any]
Where = str | os.PathLike[str]

MAX_LINE_BYTES = 64 << 20
MAX_UNREAD_EVENTS = 100_000


def tcp_address(where: Where) -> tuple[str, int] | None:
    """As for --control, text with a colon and no slash is HOST:PORT."""
    if not isinstance(where, str) or ":" not in where or "/" in where:
        return None
    host, _, port = where.rpartition(":")
    if not port.isdigit() or int(port) > 65535:
        raise ValueError(f"expected a path or HOST:PORT, got {where!r}")
    return host.strip("[]"), int(port)


def request(command: str, **fields: object) -> bytes:
    given = {name: value for name, value in fields.items() if value is not None}
    return json.dumps({command: given}).encode() + b"\n"


def encode(data: bytes | str) -> str:
    return b64encode(data.encode() if isinstance(data, str) else data).decode()


def finite(name: str, value: float) -> float:
    if not math.isfinite(value):
        raise Refused(f"{name} must be a finite number, not {value}")
    return float(value)


def move(x: float, y: float, teleport: bool, height: float | None, heading: float | None) -> bytes:
    return request(
        "move",
        position={"x": finite("x", x), "y": finite("y", y)},
        teleport=teleport,
        height=None if height is None else finite("height", height),
        heading=None if heading is None else finite("heading", heading),
    )


def object_request(
    command: str,
    *,
    id: int | None = None,
    version: int | None = None,
    position: tuple[float, float] | None = None,
    data: bytes | str | None = None,
) -> bytes:
    place = position and {"x": finite("x", position[0]), "y": finite("y", position[1])}
    text = None if data is None else encode(data)
    return request(command, id=id, version=version, position=place, data=text)


def with_id(line: bytes, id: int) -> bytes:
    return b'{"id":%d,%s' % (id, line[1:])


def result(reply: Json) -> Json:
    if "error" in reply:
        error = reply["error"]
        if error.get("conflict"):
            raise Conflict(error["message"])
        raise (SlowDown if error.get("slowDown") else Refused)(error["message"])
    return reply


def _vector(fields: Json) -> model.Vector:
    return model.Vector(fields["x"], fields["y"])


def _avatar(fields: Json) -> model.Avatar:
    return model.Avatar(
        fields["peer"],
        _vector(fields["position"]),
        _vector(fields["velocity"]),
        fields["age"],
        b64decode(fields["state"]),
        fields.get("height"),
        fields.get("heading"),
    )


def world_object(fields: Json) -> model.Object:
    data = b64decode(fields["data"])
    return model.Object(fields["id"], _vector(fields["position"]), data, fields["version"])


def view(reply: Json) -> model.View:
    fields = reply["view"]
    own = fields["self"]
    links = [
        model.Link(link["peer"], link["address"], link["rttMs"], link["loss"], link["relayed"])
        for link in fields["links"]
    ]
    peers = [_avatar(peer) for peer in fields["peers"]]
    doors = {door["door"]: door["open"] for door in fields.get("doors", [])}
    objects = [world_object(one) for one in fields.get("objects", [])]
    position = _vector(own["position"])
    return model.View(own["peer"], position, own["aoi"], peers, links, doors, objects)


def _event(line: Json) -> model.Event | None:
    match line:
        case {"door": door}:
            return model.Door(door["door"], door["open"])
        case {"enter": fields}:
            return model.Enter(_avatar(fields))
        case {"update": fields}:
            return model.Update(_avatar(fields))
        case {"leave": fields}:
            return model.Leave(fields["peer"])
        case {"objectEnter": fields}:
            return model.ObjectEnter(world_object(fields))
        case {"objectUpdate": fields}:
            return model.ObjectUpdate(world_object(fields))
        case {"objectLeave": fields}:
            return model.ObjectLeave(fields["id"], fields["deleted"])
        case {"message": fields}:
            data = b64decode(fields["data"])
            return model.Message(fields["from"], data, fields["reliable"], fields["direct"])
        case {"missed": fields}:
            return model.Missed(fields["from"])
        case {"undelivered": fields}:
            return model.Undelivered(fields["to"], b64decode(fields["data"]))
        case {"joined": _}:
            return model.Joined()
        case {"isolated": _}:
            return model.Isolated()
    return None  # From a later daemon.


class Inbox:
    """Sorts what a daemon sends into replies and events."""

    def __init__(self) -> None:
        self.replies: deque[Json] = deque()
        self.events = EventQueue()
        self._partial = bytearray()

    def feed(self, data: bytes) -> None:
        if not data:
            # One that turns a client away says why, before it is asked anything.
            causes = [reply["error"]["message"] for reply in self.replies if "error" in reply]
            raise Disconnected(": ".join(["the daemon closed the connection", *causes[-1:]]))
        self._partial += data
        if b"\n" in data:
            *lines, self._partial = self._partial.split(b"\n")
            for line in lines:
                self._sort(line)
        if len(self._partial) > MAX_LINE_BYTES:
            raise Disconnected(f"a line from the daemon is longer than {MAX_LINE_BYTES} bytes")
        if len(self.events) > MAX_UNREAD_EVENTS:
            raise Disconnected(f"{MAX_UNREAD_EVENTS} events are unread; read events() more often")

    def _sort(self, text: bytearray) -> None:
        try:
            line = json.loads(text)
            if line.keys() & {"ok", "error", "view", "stats", "object"}:
                self.replies.append(line)
                return
            event = _event(line)
        except (ValueError, KeyError, AttributeError, TypeError) as error:
            raise Disconnected(f"not a control socket: it said {bytes(text[:60])!r}") from error
        if event is not None:
            self.events.append(event)
