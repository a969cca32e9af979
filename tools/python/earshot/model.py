"""What a daemon tells. Peer ids are 16 hex digits, and times are seconds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .errors import Refused


class Vector(NamedTuple):
    x: float
    y: float


class Clock(NamedTuple):
    """The time since the world began, which never goes back, and an estimate of its error."""

    world_time: float
    error: float


@dataclass(frozen=True)
class Avatar:
    peer: str
    position: Vector
    velocity: Vector
    age: float
    state: bytes
    height: float | None = None
    heading: float | None = None
    sent_at: float = field(default=0.0, compare=False)  # In world time.
    verified: bool = False  # The position came from that peer itself.
    name: str | None = None  # These two are what its ticket says, if it has one.
    role: str | None = None  # "player", "admin" or "server".


@dataclass(frozen=True)
class Link:
    """A Voronoi neighbour."""

    peer: str
    address: str
    rtt_ms: float
    loss: float
    relayed: bool


@dataclass(frozen=True)
class Object:
    id: int
    position: Vector
    data: bytes
    version: int
    locked: bool = False  # Only its owner, or an admin, may change or delete it.
    owner: str | None = None


@dataclass(frozen=True)
class Entity:
    """A moving thing that a peer owns. It is drawn like an avatar."""

    id: str
    owner: str
    position: Vector
    velocity: Vector
    age: float
    state: bytes
    height: float | None = None
    heading: float | None = None
    sent_at: float = field(default=0.0, compare=False)  # In world time.
    persistent: bool = False


@dataclass(frozen=True)
class Group:
    """A group that this peer is in. As an event, its members have changed."""

    name: str
    members: list[str]  # The others that this peer is in touch with.
    full: bool = False


@dataclass(frozen=True)
class View:
    """The daemon's own avatar, and in `peers` those to draw."""

    peer: str
    position: Vector
    aoi: float
    peers: list[Avatar]
    links: list[Link]
    doors: dict[str, bool] = field(default_factory=dict)  # Whether each is open.
    objects: list[Object] = field(default_factory=list)
    entities: list[Entity] = field(default_factory=list)  # With all of this peer's own.
    shared: dict[str, bytes] = field(default_factory=dict)
    groups: dict[str, Group] = field(default_factory=dict)


@dataclass(frozen=True)
class Door:
    name: str
    is_open: bool


@dataclass(frozen=True)
class Enter:
    avatar: Avatar


@dataclass(frozen=True)
class Update:
    avatar: Avatar


@dataclass(frozen=True)
class Leave:
    peer: str


@dataclass(frozen=True)
class ObjectEnter:
    object: Object


@dataclass(frozen=True)
class ObjectUpdate:
    object: Object


@dataclass(frozen=True)
class ObjectLeave:
    id: int
    deleted: bool  # Known to be gone for good, and not only out of sight.


@dataclass(frozen=True)
class EntityEnter:
    entity: Entity


@dataclass(frozen=True)
class EntityUpdate:
    entity: Entity


@dataclass(frozen=True)
class EntityLeave:
    id: str


@dataclass(frozen=True)
class EntityOwned:
    """This peer has become its owner."""

    entity: Entity


@dataclass(frozen=True)
class Shared:
    """One of the world's values has changed. It has no setter if it is withdrawn."""

    key: str
    data: bytes
    setter: str | None = None


@dataclass(frozen=True)
class ChangeDone:
    """Answers a change that was not waited for. `object` is None for a deletion."""

    ticket: int
    object: Object | None


@dataclass(frozen=True)
class ChangeFailed:
    ticket: int
    error: Refused


@dataclass(frozen=True)
class Message:
    sender: str
    data: bytes
    reliable: bool
    direct: bool
    sent_at: float = field(default=0.0, compare=False)  # In world time.
    group: str | None = None


@dataclass(frozen=True)
class Missed:
    """Reliable messages of that sender are lost for good. This comes in their place."""

    sender: str


@dataclass(frozen=True)
class Undelivered:
    """A message to a peer that is not there, or a reliable one that it has not confirmed."""

    to: str
    data: bytes


@dataclass(frozen=True)
class Joined:
    pass


@dataclass(frozen=True)
class Isolated:
    pass


ObjectEvent = ObjectEnter | ObjectUpdate | ObjectLeave | ChangeDone | ChangeFailed
MessageEvent = Message | Missed | Undelivered
EntityEvent = EntityEnter | EntityUpdate | EntityLeave | EntityOwned
WorldEvent = Joined | Isolated | Door | Shared | Group
Event = Enter | Update | Leave | MessageEvent | WorldEvent | ObjectEvent | EntityEvent
