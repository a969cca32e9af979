"""Entities, whispers, groups, shared values and observers, on real daemons."""

import asyncio
import json

import pytest
from support import attempt, next_event, run, seen, summary, wait_until

import earshot


def owned_by(player):
    return {one.id for one in player.view().entities if one.owner == player.daemon.peer}


def test_an_entity_is_moved_given_and_despawned(start):
    ada = start(position=(100, 100))
    bo = start(position=(390, 100), join=ada.daemon.address)
    dog = ada.spawn(250, 100, "dog", height=1.5)
    entered = next_event(bo, earshot.EntityEnter).entity
    assert (entered.id, entered.owner, entered.state) == (dog, ada.daemon.peer, b"dog")
    assert (entered.position, entered.height) == ((250, 100), 1.5)
    assert seen(bo, ada) is None

    ada.set_entity_state(dog, "wet dog")
    ada.move_entity(dog, 260, 100, velocity=(10, 0))
    next_event(bo, earshot.EntityUpdate, lambda event: event.entity.position.x > 265)
    ada.give(dog, bo.daemon.peer)
    assert next_event(bo, earshot.EntityOwned).entity.state == b"wet dog"
    with pytest.raises(earshot.Refused, match="being given|does not own"):
        ada.despawn(dog)
    bo.despawn(dog)
    assert next_event(bo, earshot.EntityLeave).id == dog
    wait_until(lambda: not ada.view().entities)


def test_the_entities_of_a_killed_owner_get_one_owner_each(start):
    owner = start(position=(500, 500))
    places = [(450, 500), (550, 500), (500, 560), (500, 420)]
    others = [start(position=place, join=owner.daemon.address) for place in places]
    pets = {owner.spawn(430 + 7 * pet, 500, persistent=True) for pet in range(20)}
    owner.spawn(500, 500)
    wait_until(lambda: all(len(other.view().entities) == 21 for other in others))
    owner.daemon.process.kill()
    wait_until(lambda: sorted(pet for one in others for pet in owned_by(one)) == sorted(pets))
    wait_until(lambda: all({one.id for one in other.view().entities} == pets for other in others))


def test_whispers_groups_and_values_reach_across_the_world(start):
    lobby = start(position=(500, 500), observer=True, aoi=50)
    places = [(50, 50), (950, 950), (300, 300), (700, 700), (510, 500)]
    ada, bo, cy, _, near = (start(position=place, join=lobby.daemon.address) for place in places)
    for player in (ada, bo, cy):
        player.subscribe()
    ada.say("psst", to=bo.daemon.peer, reliable=True)
    assert next_event(bo, earshot.Message) == earshot.Message(ada.daemon.peer, b"psst", True, True)
    ada.say("hello?", to="00000000000000aa")
    assert next_event(ada, earshot.Undelivered).data == b"hello?"

    for player, secret in ((ada, "sesame"), (bo, "sesame"), (cy, "guess")):
        player.join_group("rot ☎", secret)
    next_event(ada, earshot.Group, lambda group: group.members == [bo.daemon.peer])
    ada.say("attack", group="rot ☎", reliable=True)
    ada.say("done", to=cy.daemon.peer, reliable=True)
    assert next_event(bo, earshot.Message).group == "rot ☎"
    assert next_event(cy, earshot.Message).data == b"done"
    bo.leave_group("rot ☎")
    wait_until(lambda: ada.view().groups["rot ☎"].members == [])

    lobby.set_shared("round", "3")
    assert next_event(bo, earshot.Shared) == earshot.Shared("round", b"3", lobby.daemon.peer)
    late = start(join=bo.daemon.address)
    assert late.view().shared == {"round": b"3"}
    assert seen(lobby, near) and not seen(near, lobby)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["spawn", "5000,1"], "outside the world"),
        (["spawn", "1,1", "x" * 257], "256 bytes"),
        (['{"spawn":{}}'], "needs a position"),
        (['{"spawn":{"position":{"x":"NaN","y":1}}}'], "finite"),
        (['{"spawn":{"position":{"x":1,"y":1},"velocity":{"x":1e300}}}'], "velocity"),
        (["despawn", "7"], "16 hex digits"),
        (["give", "0000000100000001", "bo"], "16 hex digits"),
        (["moveEntity", "0000000100000001", "1,1"], "does not own"),
        (["joinGroup", "a\nb"], "control characters"),
        (['{"say":{"group":""}}'], "not joined the group"),
        (["say", "hi", "--group", "red", "--to", "00000000000000aa"], "neither"),
        (["setShared", "k", "x" * 513], "512 bytes"),
        (["setShared", "k" * 200, "x"], "key"),
    ],
)
def test_a_bad_command_names_its_cause(start, words, cause):
    done = attempt("earshot", "ctl", start().daemon.control, *words)
    assert done.returncode == 2
    assert cause in done.stderr


def test_from_a_shell_and_from_asyncio(start):
    ada = start(position=(100, 100))
    reply = run("earshot", "ctl", ada.daemon.control, "spawn", "110,100", "cat", "--persistent")
    cat = json.loads(reply)["entity"]["id"]

    async def play():
        async with await earshot.aio.connect(ada.daemon.control) as same:
            await same.move_entity(cat, 120, 100, teleport=True)
            await same.set_shared("round", b"1")
            return await same.spawn(1, 1), await same.view()

    other, view = asyncio.run(play())
    assert {one.id: one.position for one in view.entities} == {cat: (120, 100), other: (1, 1)}
    assert view.shared == {"round": b"1"}


def test_a_swarm_of_bots_does_all_of_it():
    flags = "--shoot 2 --whisper 20@1 --say-team 20@1 --share 1 --observers 1 --world 300x300"
    run("earshot", "swarm", "--peers", 8, "--seconds", 12, *flags.split(), "--out", "run")
    figures = summary("run")
    for key in ("near_shots", "first_whispers", "later_whispers", "team_messages", "shared_values"):
        assert figures[key]["delivery"] > 0.9, key
    assert figures["ghosts"] < 0.02
