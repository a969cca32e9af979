"""The asyncio client. Its methods are those of `earshot.Client`, and many tasks may call them."""

import asyncio
import contextlib
import itertools
import os
from collections.abc import AsyncIterator
from typing import Any

from . import _protocol
from .client import DEFAULT_TIMEOUT, start_joined
from .daemon import Daemon, Flag
from .errors import Disconnected
from .model import Clock, Event, Object, View


class Client:
    """From `connect()` or `start()`."""

    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, timeout: float
    ) -> None:
        self.daemon: Daemon | None = None
        self._writer = writer
        self._timeout = timeout
        self._inbox = _protocol.Inbox()
        self._ids = itertools.count(1)
        self._askers: dict[int, asyncio.Future[_protocol.Json | None]] = {}
        self._has_news = asyncio.Event()
        self._lost: str | None = None
        self._subscribed = False
        self._reading = asyncio.create_task(self._read(reader))

    async def move(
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
        await self._ask(request)

    async def set_aoi(self, radius: float) -> None:
        await self._ask(_protocol.request("setAoi", radius=_protocol.finite("radius", radius)))

    async def set_door(self, name: str, is_open: bool) -> None:
        await self._ask(_protocol.request("setDoor", door=name, open=bool(is_open)))

    async def set_state(self, data: bytes | str) -> None:
        await self._ask(_protocol.request("setState", data=_protocol.encode(data)))

    async def say(
        self,
        data: bytes | str,
        *,
        reliable: bool = False,
        to: str | None = None,
        radius: float | None = None,
        ttl: float | None = None,
        group: str | None = None,
    ) -> None:
        await self._ask(_protocol.say(data, reliable, radius, ttl, to=to, group=group))

    async def join_group(self, name: str, secret: str | None = None) -> None:
        await self._ask(_protocol.request("joinGroup", group=name, secret=secret))

    async def leave_group(self, name: str) -> None:
        await self._ask(_protocol.request("leaveGroup", group=name))

    async def set_shared(self, key: str, data: bytes | str) -> None:
        await self._ask(_protocol.request("setShared", key=key, data=_protocol.encode(data)))

    async def spawn(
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
        fields = {"state": _protocol.encode(state), "persistent": bool(persistent)}
        request = _protocol.placement("spawn", (x, y), velocity, height, heading, **fields)
        reply = await self._ask(request)
        return str(reply["entity"]["id"])

    async def move_entity(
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
        await self._ask(request)

    async def set_entity_state(self, id: str, data: bytes | str) -> None:
        await self._ask(_protocol.request("setEntityState", id=id, data=_protocol.encode(data)))

    async def despawn(self, id: str) -> None:
        await self._ask(_protocol.request("despawn", id=id))

    async def give(self, id: str, to: str) -> None:
        await self._ask(_protocol.request("give", id=id, to=to))

    async def block(self, peer: str) -> None:
        await self._ask(_protocol.request("block", peer=peer))

    async def unblock(self, peer: str) -> None:
        await self._ask(_protocol.request("unblock", peer=peer))

    async def create_object(
        self, x: float, y: float, data: bytes | str = b"", *, locked: bool = False
    ) -> Object:
        request = _protocol.object_request(
            "createObject", position=(x, y), data=data, locked=locked
        )
        return _protocol.world_object((await self._ask(request))["object"])

    async def change_object(
        self,
        id: int,
        version: int,
        *,
        position: tuple[float, float] | None = None,
        data: bytes | str | None = None,
    ) -> Object:
        request = _protocol.object_request(
            "changeObject", id=id, version=version, position=position, data=data
        )
        return _protocol.world_object((await self._ask(request))["object"])

    async def delete_object(self, id: int, version: int | None = None) -> None:
        await self._ask(_protocol.object_request("deleteObject", id=id, version=version))

    async def view(self, *, smooth: bool = True) -> View:
        return _protocol.view(await self._ask(_protocol.request("view", smooth=bool(smooth))))

    async def clock(self) -> Clock:
        return _protocol.clock(await self._ask(_protocol.request("clock")))

    async def stats(self) -> dict[str, Any]:
        return dict((await self._ask(_protocol.request("stats")))["stats"])

    async def subscribe(self) -> None:
        if not self._subscribed:
            await self._ask(_protocol.request("subscribe"))
            self._subscribed = True

    async def events(self) -> AsyncIterator[Event]:
        """Subscribes, and yields events until the connection is lost, which raises."""
        await self.subscribe()
        while True:
            while self._inbox.events:
                yield self._inbox.events.popleft()
            if self._lost is not None:
                raise Disconnected(self._lost)
            self._has_news.clear()
            await self._has_news.wait()

    async def close(self) -> None:
        self._reading.cancel()
        self._end("the client is closed")
        with contextlib.suppress(OSError):
            await self._writer.wait_closed()
        if self.daemon is not None:
            await asyncio.to_thread(self.daemon.stop)

    async def __aenter__(self) -> "Client":
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def _end(self, reason: str) -> None:
        self._lost = self._lost or reason
        self._writer.transport.abort()
        self._has_news.set()
        while self._askers:
            self._answer(None)

    def _answer(self, reply: _protocol.Json | None) -> None:
        # A change of an object is answered out of turn. A line that is too long gets no id back.
        id = (reply or {}).get("id")
        asker = self._askers.pop(id if id in self._askers else next(iter(self._askers)))
        if not asker.done():  # Its task may have been cancelled.
            asker.set_result(reply)

    async def _read(self, reader: asyncio.StreamReader) -> None:
        try:
            while True:
                self._inbox.feed(await reader.read(1 << 18))
                while self._inbox.replies and self._askers:
                    self._answer(self._inbox.replies.popleft())
                self._has_news.set()
        except OSError as error:
            self._end(str(error))

    async def _ask(self, request: bytes) -> _protocol.Json:
        if self._lost is not None:
            raise Disconnected(self._lost)
        id = next(self._ids)
        asker = self._askers[id] = asyncio.get_running_loop().create_future()
        self._writer.write(_protocol.with_id(request, id))
        try:
            reply = await asyncio.wait_for(asker, self._timeout)
        except asyncio.TimeoutError:
            self._end(f"no reply from the daemon within {self._timeout} s")
            reply = None
        if reply is None:
            raise Disconnected(self._lost)
        return _protocol.result(reply)


async def connect(where: _protocol.Where, timeout: float = DEFAULT_TIMEOUT) -> Client:
    address = _protocol.tcp_address(where)
    try:
        if address:
            return Client(*await asyncio.open_connection(*address), timeout)
        return Client(*await asyncio.open_unix_connection(os.fspath(where)), timeout)
    except OSError as error:
        raise Disconnected(f"cannot reach a daemon at {where}: {error}") from error


async def start(
    executable: _protocol.Where | None = None, *, timeout: float = DEFAULT_TIMEOUT, **flags: Flag
) -> Client:
    daemon = await asyncio.to_thread(start_joined, executable, timeout, flags)
    client = await connect(daemon.control)
    client.daemon = daemon
    return client
