"""Drives earshotd through its control socket. `earshot.aio` has the same for asyncio."""

from . import aio
from .client import Client, connect, start
from .daemon import Daemon
from .errors import Conflict, DaemonError, Disconnected, EarshotError, Refused, SlowDown
from .model import (
    Avatar,
    Door,
    Enter,
    Event,
    Isolated,
    Joined,
    Leave,
    Link,
    Message,
    Missed,
    Object,
    ObjectEnter,
    ObjectLeave,
    ObjectUpdate,
    Undelivered,
    Update,
    Vector,
    View,
)

__all__ = [
    "Avatar",
    "Client",
    "Conflict",
    "Daemon",
    "DaemonError",
    "Disconnected",
    "Door",
    "EarshotError",
    "Enter",
    "Event",
    "Isolated",
    "Joined",
    "Leave",
    "Link",
    "Message",
    "Missed",
    "Object",
    "ObjectEnter",
    "ObjectLeave",
    "ObjectUpdate",
    "Refused",
    "SlowDown",
    "Undelivered",
    "Update",
    "Vector",
    "View",
    "aio",
    "connect",
    "start",
]
