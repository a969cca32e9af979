"""The blocking client."""

import itertools
import os
import socket
import time
from collections.abc import Iterator
from typing import Any

from . import _protocol
from .daemon import Daemon, Flag
from .errors import Disconnected, Refused
from .model import Clock, Event, Object, View

DEFAULT_TIMEOUT = 10.0


class Client:
    """A connection to a daemon, for one thread. A bad request raises `Refused`."""

    def __init__(self, where: _protocol.Where, timeout: float = DEFAULT_TIMEOUT) -> None:
        self.daemon: Daemon | None = None
        """The daemon that `start()` made, which closing stops."""
        self._timeout = timeout
        self._inbox = _protocol.Inbox()
        self._subscribed = False
        self._tickets = itertools.count(1)
        address = _protocol.tcp_address(where)
        is_ipv6 = address is not None and ":" in address[0]
        internet = socket.AF_INET6 if is_ipv6 else socket.AF_INET
        self._socket = socket.socket(internet if address else socket.AF_UNIX)
        try:
            self._socket.settimeout(timeout)
            self._socket.connect(address or os.fspath(where))
        except OSError as error:
            self._socket.close()
            raise Disconnected(f"cannot reach a daemon at {where}: {error}") from error

    def move(
        self,
        x: float,
        y: float,
        *,
        velocity: tuple[float, float] | None = None,
        teleport: bool = False,
        height: float | None = None,
        heading: float | None = None,
    ) -> None:
        request = _protocol.placement("move", (x, y), velocity, height, heading, teleport=teleport)
        self._ask(request)

    def set_aoi(self, radius: float) -> None:
        self._ask(_protocol.request("setAoi", radius=_protocol.finite("radius", radius)))

    def set_door(self, name: str, is_open: bool) -> None:
        """Opens or closes one of the map's doors, for the whole world."""
        self._ask(_protocol.request("setDoor", door=name, open=bool(is_open)))

    def set_state(self, data: bytes | str) -> None:
        """Up to 1,024 bytes. Text is sent as UTF-8."""
        self._ask(_protocol.request("setState", data=_protocol.encode(data)))

    def say(
        self,
        data: bytes | str,
        *,
        reliable: bool = False,
        to: str | None = None,
        radius: float | None = None,
        ttl: float | None = None,
        group: str | None = None,
    ) -> None:
        """Up to 65,536 bytes, to the avatar's viewers, a peer or a group. May raise `SlowDown`."""
        self._ask(_protocol.say(data, reliable, radius, ttl, to=to, group=group))

    def join_group(self, name: str, secret: str | None = None) -> None:
        """With another secret, a name is another group."""
        self._ask(_protocol.request("joinGroup", group=name, secret=secret))

    def leave_group(self, name: str) -> None:
        self._ask(_protocol.request("leaveGroup", group=name))

    def set_shared(self, key: str, data: bytes | str) -> None:
        """Up to 512 bytes, for the whole world. May raise `SlowDown`."""
        self._ask(_protocol.request("setShared", key=key, data=_protocol.encode(data)))

    def spawn(
        self,
        x: float,
        y: float,
        state: bytes | str = b"",
        *,
        persistent: bool = False,
        velocity: tuple[float, float] | None = None,
        height: float | None = None,
        heading: float | None = None,
    ) -> str:
        """Makes an entity, and returns its id. With a velocity, it flies on until its next move."""
        fields = {"state": _protocol.encode(state), "persistent": bool(persistent)}
        request = _protocol.placement("spawn", (x, y), velocity, height, heading, **fields)
        reply = self._ask(request)
        return str(reply["entity"]["id"])

    def move_entity(
        self,
        id: str,
        x: float,
        y: float,
        *,
        velocity: tuple[float, float] | None = None,
        teleport: bool = False,
        height: float | None = None,
        heading: float | None = None,
    ) -> None:
        request = _protocol.placement(
            "moveEntity", (x, y), velocity, height, heading, id=id, teleport=teleport
        )
        self._ask(request)

    def set_entity_state(self, id: str, data: bytes | str) -> None:
        """Up to 256 bytes."""
        self._ask(_protocol.request("setEntityState", id=id, data=_protocol.encode(data)))

    def despawn(self, id: str) -> None:
        self._ask(_protocol.request("despawn", id=id))

    def give(self, id: str, to: str) -> None:
        """That peer gets `EntityOwned`. If it does not take the entity, this one does."""
        self._ask(_protocol.request("give", id=id, to=to))

    def block(self, peer: str) -> None:
        """This peer neither shows nor hears that one."""
        self._ask(_protocol.request("block", peer=peer))

    def unblock(self, peer: str) -> None:
        self._ask(_protocol.request("unblock", peer=peer))

    def create_object(
        self, x: float, y: float, data: bytes | str = b"", *, locked: bool = False
    ) -> Object:
        """Up to 512 bytes. Like the next two, returns once the change is durable. Only this
        player and admins may change or delete a locked one, and others get `Forbidden`."""
        request = _protocol.object_request(
            "createObject", position=(x, y), data=data, locked=locked
        )
        return _protocol.world_object(self._ask(request)["object"])

    def change_object(
        self,
        id: int,
        version: int,
        *,
        position: tuple[float, float] | None = None,
        data: bytes | str | None = None,
    ) -> Object:
        """Raises `Conflict` unless the object still has that version."""
        request = _protocol.object_request(
            "changeObject", id=id, version=version, position=position, data=data
        )
        return _protocol.world_object(self._ask(request)["object"])

    def delete_object(self, id: int, version: int | None = None) -> None:
        """Of all who try, one succeeds and the others get `Conflict`."""
        self._ask(_protocol.object_request("deleteObject", id=id, version=version))

    def create_object_nowait(
        self, x: float, y: float, data: bytes | str = b"", *, locked: bool = False
    ) -> int:
        """Like the next two, returns a ticket at once. `events()` brings a `ChangeDone` or a
        `ChangeFailed` with it."""
        request = _protocol.object_request(
            "createObject", position=(x, y), data=data, locked=locked
        )
        return self._post(request)

    def change_object_nowait(
        self,
        id: int,
        version: int,
        *,
        position: tuple[float, float] | None = None,
        data: bytes | str | None = None,
    ) -> int:
        request = _protocol.object_request(
            "changeObject", id=id, version=version, position=position, data=data
        )
        return self._post(request)

    def delete_object_nowait(self, id: int, version: int | None = None) -> int:
        return self._post(_protocol.object_request("deleteObject", id=id, version=version))

    def view(self, *, smooth: bool = True) -> View:
        return _protocol.view(self._ask(_protocol.request("view", smooth=bool(smooth))))

    def clock(self) -> Clock:
        return _protocol.clock(self._ask(_protocol.request("clock")))

    def stats(self) -> dict[str, Any]:
        return dict(self._ask(_protocol.request("stats"))["stats"])

    def subscribe(self) -> None:
        """Keeps events from now on. The first ones tell who is already in view."""
        if not self._subscribed:
            self._ask(_protocol.request("subscribe"))
            self._subscribed = True

    def events(self, timeout: float | None = None) -> Iterator[Event]:
        """Subscribes, and yields events for `timeout` seconds. With 0, those that have come."""
        self.subscribe()
        end = None if timeout is None else time.monotonic() + timeout
        is_last_read = False
        while True:
            while self._inbox.events:
                yield self._inbox.events.popleft()
            if is_last_read:
                return
            left = None if end is None else max(end - time.monotonic(), 0)
            is_last_read = not self._read(left) or left == 0

    def close(self) -> None:
        self._socket.close()
        if self.daemon is not None:
            self.daemon.stop()

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self, timeout: float | None) -> bool:
        try:
            self._socket.settimeout(timeout)
            data = self._socket.recv(1 << 18)
        except (TimeoutError, BlockingIOError):
            return False
        except OSError as error:
            raise Disconnected(f"lost the daemon: {error}") from error
        self._inbox.feed(data)
        return True

    def _send(self, request: bytes) -> None:
        try:
            self._socket.settimeout(self._timeout)
            self._socket.sendall(request)
        except OSError as error:
            self._socket.close()  # Part of a line may have gone.
            raise Disconnected(f"lost the daemon: {error}") from error

    def _post(self, request: bytes) -> int:
        if len(request) > _protocol.MAX_POSTED_BYTES:
            raise Refused("an object's data may have 512 bytes")
        self._read(0)  # A daemon stops reading from a client that leaves its replies unread.
        ticket = next(self._tickets)
        self._inbox.tickets.add(ticket)
        self._send(_protocol.with_id(request, ticket))
        return ticket

    def _ask(self, request: bytes) -> _protocol.Json:
        try:
            self._send(request)
            while not self._inbox.replies:
                if not self._read(self._timeout):
                    raise Disconnected(f"no reply from the daemon within {self._timeout} s")
        except BaseException:
            self._socket.close()  # A late reply would be taken for the next request's.
            raise
        return _protocol.result(self._inbox.replies.popleft())


def connect(where: _protocol.Where, timeout: float = DEFAULT_TIMEOUT) -> Client:
    """Connects to what a daemon was given as --control: a path or HOST:PORT."""
    return Client(where, timeout)


def start_joined(
    executable: _protocol.Where | None, timeout: float, flags: dict[str, Flag]
) -> Daemon:
    if flags.get("exit_with_client"):  # The default does that, and outlasts the client below.
        flags = {**flags, "exit_with_client": None}
    daemon = Daemon(executable, **flags)
    end = time.monotonic() + timeout
    try:
        with Client(daemon.control) as client:
            while client.stats()["status"] == "joining":
                if time.monotonic() > end:
                    raise daemon.failure(f"not joined through {flags.get('join')} in {timeout} s")
                time.sleep(0.02)
    except Disconnected as error:
        raise daemon.failure("earshotd ended") from error
    return daemon


def start(
    executable: _protocol.Where | None = None, *, timeout: float = DEFAULT_TIMEOUT, **flags: Flag
) -> Client:
    """Starts a `Daemon`, waits until it has joined, and connects. Closing the client stops it."""
    daemon = start_joined(executable, timeout, flags)
    client = Client(daemon.control)
    client.daemon = daemon
    return client
