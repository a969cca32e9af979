"""The control protocol without I/O, for both clients."""

import json
import math
import os
from base64 import b64decode, b64encode
from collections import deque
from typing import Any

from . import model
from ._event_queue import EventQueue
from .errors import Conflict, Disconnected, Forbidden, Refused, SlowDown

Json = dict[str, Any]
Where = str | os.PathLike[str]

MAX_LINE_BYTES = 64 << 20
# The reply to a line that is too long has no id, and would be taken for another request's.
MAX_POSTED_BYTES = 4096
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


def _finite_if_given(name: str, value: float | None) -> float | None:
    return None if value is None else finite(name, value)


def _pair(name: str, value: tuple[float, float]) -> Json:
    return {"x": finite(f"{name}x", value[0]), "y": finite(f"{name}y", value[1])}


def placement(
    command: str,
    position: tuple[float, float],
    velocity: tuple[float, float] | None,
    height: float | None,
    heading: float | None,
    **fields: object,
) -> bytes:
    """A request that puts the avatar or an entity somewhere."""
    return request(
        command,
        position=_pair("", position),
        velocity=None if velocity is None else _pair("the velocity's ", velocity),
        height=_finite_if_given("height", height),
        heading=_finite_if_given("heading", heading),
        **fields,
    )


def say(
    data: bytes | str,
    reliable: bool,
    radius: float | None,
    ttl: float | None,
    **addressee: str | None,
) -> bytes:
    return request(
        "say",
        data=encode(data),
        reliable=reliable,
        radius=_finite_if_given("radius", radius),
        ttl=_finite_if_given("ttl", ttl),
        **addressee,
    )


def object_request(
    command: str,
    *,
    id: int | None = None,
    version: int | None = None,
    position: tuple[float, float] | None = None,
    data: bytes | str | None = None,
    locked: bool = False,
) -> bytes:
    place = position and _pair("", position)
    text = None if data is None else encode(data)
    lock = True if locked else None
    return request(command, id=id, version=version, position=place, data=text, locked=lock)


def with_id(line: bytes, id: int) -> bytes:
    return b'{"id":%d,%s' % (id, line[1:])


def result(reply: Json) -> Json:
    if "error" in reply:
        error = reply["error"]
        if error.get("conflict"):
            raise Conflict(error["message"])
        if error.get("forbidden"):
            raise Forbidden(error["message"])
        raise (SlowDown if error.get("slowDown") else Refused)(error["message"])
    return reply


def _vector(fields: Json) -> model.Vector:
    return model.Vector(fields["x"], fields["y"])


def _body(fields: Json) -> dict[str, Any]:
    """What an avatar and an entity have in common."""
    return {
        "position": _vector(fields["position"]),
        "velocity": _vector(fields["velocity"]),
        "age": fields["age"],
        "state": b64decode(fields["state"]),
        "height": fields.get("height"),
        "heading": fields.get("heading"),
        "sent_at": fields.get("sentAt", 0.0),
    }


def _avatar(fields: Json) -> model.Avatar:
    return model.Avatar(
        fields["peer"],
        **_body(fields),
        verified=fields.get("verified", False),
        name=fields.get("name"),
        role=fields.get("role"),
    )


def _entity(fields: Json) -> model.Entity:
    body = _body(fields)
    return model.Entity(fields["id"], fields["owner"], **body, persistent=fields["persistent"])


def _group(fields: Json) -> model.Group:
    return model.Group(fields["group"], fields["members"], fields["full"])


def world_object(fields: Json) -> model.Object:
    return model.Object(
        fields["id"],
        _vector(fields["position"]),
        b64decode(fields["data"]),
        fields["version"],
        fields.get("locked", False),
        fields.get("owner"),
    )


def clock(reply: Json) -> model.Clock:
    return model.Clock(reply["clock"]["worldTime"], reply["clock"]["error"])


def _outcome(reply: Json) -> model.ChangeDone | model.ChangeFailed:
    try:
        changed = result(reply).get("object")
    except Refused as error:
        return model.ChangeFailed(reply["id"], error)
    return model.ChangeDone(reply["id"], None if changed is None else world_object(changed))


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
    entities = [_entity(one) for one in fields.get("entities", [])]
    shared = {one["key"]: b64decode(one["data"]) for one in fields.get("shared", [])}
    groups = {one["group"]: _group(one) for one in fields.get("groups", [])}
    return model.View(
        own["peer"], position, own["aoi"], peers, links, doors, objects, entities, shared, groups
    )


def _game_event(line: Json) -> model.Event | None:
    match line:
        case {"entityEnter": fields}:
            return model.EntityEnter(_entity(fields))
        case {"entityUpdate": fields}:
            return model.EntityUpdate(_entity(fields))
        case {"entityLeave": fields}:
            return model.EntityLeave(fields["id"])
        case {"entityOwned": fields}:
            return model.EntityOwned(_entity(fields))
        case {"shared": fields}:
            return model.Shared(fields["key"], b64decode(fields["data"]), fields.get("setter"))
        case {"group": fields}:
            return _group(fields)
    return None  # From a later daemon.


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
            flags = fields["reliable"], fields["direct"]
            sent_at = fields.get("sentAt", 0.0)
            return model.Message(fields["from"], data, *flags, sent_at, fields.get("group"))
        case {"missed": fields}:
            return model.Missed(fields["from"])
        case {"undelivered": fields}:
            return model.Undelivered(fields["to"], b64decode(fields["data"]))
        case {"joined": _}:
            return model.Joined()
        case {"isolated": _}:
            return model.Isolated()
    return _game_event(line)


class Inbox:
    """Sorts what a daemon sends into replies and events."""

    def __init__(self) -> None:
        self.replies: deque[Json] = deque()
        self.events = EventQueue()
        self.tickets: set[int] = set()
        """The ids of the requests whose replies are to come as events."""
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
            if line.get("id") in self.tickets:
                self.tickets.remove(line["id"])
                self.events.append(_outcome(line))
                return
            if line.keys() & {"ok", "error", "view", "stats", "object", "clock", "entity"}:
                self.replies.append(line)
                return
            event = _event(line)
        except (ValueError, KeyError, AttributeError, TypeError) as error:
            raise Disconnected(f"not a control socket: it said {bytes(text[:60])!r}") from error
        if event is not None:
            self.events.append(event)
