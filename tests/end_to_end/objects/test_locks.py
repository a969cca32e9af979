"""Locked objects, on real daemons with a real server."""

import asyncio
import json
from pathlib import Path

import pytest
from support import attempt, next_event, run, stored_objects, wait_until

import earshot


def test_imported_locks_are_shown_and_keep_strangers_out(serve, start):
    owner, key = run("earshot", "identity", "ada.id").split()
    Path("town.csv").write_text(f"x,y,locked,owner\n1,1,TRUE,{key}\n2,2,TRUE,\n3,3,FALSE,\n")
    stranger = start(world_server=serve("--import=town.csv").address, position=(1, 1))
    shown = wait_until(lambda: stranger.view().objects)
    assert [(one.locked, one.owner) for one in shown] == [
        (True, owner),
        (True, None),
        (False, None),
    ]

    with pytest.raises(earshot.Forbidden, match="object 1 is locked, and only its owner or an"):
        stranger.change_object(1, 99, data="mine")
    done = attempt("earshot", "ctl", stranger.daemon.control, "deleteObject", 2)
    assert (done.returncode, "only an admin" in done.stderr) == (2, True)
    stranger.delete_object(3)
    assert [one["version"] for one in stored_objects().values()] == [1, 1]


def test_a_locked_object_belongs_to_its_maker_in_every_client(serve, start):
    owner, key = run("earshot", "identity", "ada.id").split()
    address = serve().address
    stranger = start(world_server=address, position=(1, 1))
    maker = start(world_server=address, position=(2, 2), identity="ada.id")

    async def create():
        async with await earshot.aio.connect(maker.daemon.control) as client:
            return await client.create_object(1, 1, locked=True)

    assert maker.create_object(1, 1, "a", locked=True) == earshot.Object(
        1, (1, 1), b"a", 1, True, owner
    )
    assert asyncio.run(create()).owner == owner
    maker.create_object_nowait(1, 1, locked=True)
    assert next_event(maker, earshot.ChangeDone).object.owner == owner
    reply = run("earshot", "ctl", maker.daemon.control, "createObject", "1,1", "--locked")
    assert json.loads(reply)["object"]["owner"] == owner
    assert [one["owner"] for one in stored_objects().values()] == [key] * 4

    with pytest.raises(earshot.Forbidden):
        stranger.delete_object(1)
    maker.close()
    assert start(world_server=address, identity="ada.id").change_object(1, 1, data="b").locked


def test_objects_by_takes_only_its_two_words():
    done = attempt("earshot", "world", "--store=world.db", "--export=-", "--objects-by=admin")
    assert (done.returncode, "expected anyone or admins" in done.stderr) == (2, True)
