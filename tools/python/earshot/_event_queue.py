"""The events that a game has not read yet."""

import itertools
from collections import OrderedDict

from . import model

MERGE_UPDATES_BEYOND = 10_000


def _subject(event: model.Event) -> str | int | None:
    """The id of the avatar, object or entity that an event is about."""
    match event:
        case model.Enter(avatar) | model.Update(avatar):
            return avatar.peer
        case model.Leave(peer) | model.Message(peer) | model.Missed(peer):
            return peer
        case model.ObjectEnter(one) | model.ObjectUpdate(one):
            return one.id
        case model.ObjectLeave(id):
            return id
        case model.EntityEnter(entity) | model.EntityUpdate(entity) | model.EntityOwned(entity):
            return f"entity {entity.id}"
        case model.EntityLeave(entity_id):
            return f"entity {entity_id}"
    return None


class EventQueue:
    """In a long queue, an update replaces the one before it, so the last is never lost.

    It does not pass another event of the same subject: a message still follows the state that
    its sender had.
    """

    def __init__(self) -> None:
        self._events: OrderedDict[int, model.Event] = OrderedDict()
        self._places = itertools.count()
        self._replaceable: dict[str | int | None, int] = {}

    def __len__(self) -> int:
        return len(self._events)

    def append(self, event: model.Event) -> None:
        subject = _subject(event)
        place = self._replaceable.pop(subject, None)
        is_update = isinstance(event, model.Update | model.ObjectUpdate | model.EntityUpdate)
        if place is None or not is_update or len(self) < MERGE_UPDATES_BEYOND:
            place = next(self._places)
        self._events[place] = event
        if is_update:
            self._replaceable[subject] = place

    def popleft(self) -> model.Event:
        place, event = self._events.popitem(last=False)
        if self._replaceable.get(subject := _subject(event)) == place:
            del self._replaceable[subject]
        return event
