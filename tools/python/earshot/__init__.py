"""Drives earshotd through its control socket. `earshot.aio` has the same for asyncio."""

from . import aio
from .client import Client, connect, start
from .daemon import Daemon
from .errors import DaemonError, Disconnected, EarshotError, Refused, SlowDown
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
    Undelivered,
    Update,
    Vector,
    View,
)

__all__ = [
    "Avatar",
    "Client",
    "Daemon",
    "DaemonError",
    "Disconnected",
    "EarshotError",
    "Door",
    "Enter",
    "Event",
    "Isolated",
    "Joined",
    "Leave",
    "Link",
    "Message",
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
