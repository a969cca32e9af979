"""The world server's file: imports, exports, damage and a full disk."""

import resource
import signal
import sqlite3
from pathlib import Path

import pytest
from support import attempt, run, stored_objects, wait_until

import earshot

WORLD = ["earshot", "world", "--store=world.db"]


@pytest.fixture
def store():
    rows = [f"{n % 1000},{n // 1000},chest {n}" for n in range(3000)]
    Path("loot.csv").write_text("\r\n".join(["x,y,text", *rows]), encoding="utf-8-sig")
    run(*WORLD, "--import=loot.csv")
    return Path("world.db")


@pytest.mark.parametrize("name", ["all.csv", "all.jsonl"])
def test_an_export_of_a_running_server_imports_as_the_same_world(store, serve, name):
    serve()
    run(*WORLD, "--export", name)
    run("earshot", "world", "--store=copy.db", "--import", name)
    assert stored_objects("copy.db") == stored_objects()
    assert stored_objects()[3]["data"] == "Y2hlc3QgMg=="
    assert "add --force" in attempt(*WORLD, "--export", name).stderr
    assert "the store itself" in attempt(*WORLD, "--export=./world.db", "--force").stderr
    assert "in use by another" in attempt(*WORLD, "--import", name).stderr


def test_a_bad_import_changes_nothing(store):
    before = store.read_bytes()
    Path("bad.csv").write_text("x,y\n1,2\n3,\n")
    for target in ("world.db", "new.db"):
        done = attempt("earshot", "world", "--store", target, "--import=bad.csv")
        assert (done.returncode, "bad.csv:3: y must be" in done.stderr) == (2, True)
    assert store.read_bytes() == before
    assert not Path("new.db").exists()


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "a page overwritten": lambda data: data[:-8192] + b"\xff" * 4096 + data[-4096:],
    "a text file": lambda data: b"x,y\n1,2\n",
    "one byte": lambda data: b"\n",
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_store_is_refused_and_left_as_it_is(store, damage):
    damaged = DAMAGE[damage](store.read_bytes())
    store.write_bytes(damaged)
    for job in ("--listen=127.0.0.1:0", "--import=loot.csv", "--export=-"):
        done = attempt(*WORLD, job)
        assert (done.returncode, done.stdout) == (1, "")
        assert "world.db is damaged or is no object store" in done.stderr
        assert store.read_bytes() == damaged


def test_a_store_of_a_later_version_is_refused(store):
    with sqlite3.connect(store) as database:
        database.execute("PRAGMA user_version = 2")
    assert "has format 2" in attempt(*WORLD, "--listen=127.0.0.1:0").stderr


def fill(peer):
    made = []
    with pytest.raises(earshot.Refused) as refusal:
        while len(made) < 500:
            made.append(peer.create_object(1, 1, bytes(512)).id)
    return made, str(refusal.value)


def test_a_full_disk_refuses_changes_until_there_is_room(serve, start):
    Path("disk").mkdir()
    if attempt("mount", "-t", "tmpfs", "-o", "size=128k", "tmpfs", "disk").returncode != 0:
        pytest.skip("a small disk needs the right to mount one")
    try:
        Path("disk/ballast").write_bytes(bytes(64 << 10))
        server = serve(store="disk/world.db")
        peer = start(world_server=server.address, position=(1, 1), rate=60)
        made, refusal = fill(peer)
        assert "the disk is full" in refusal
        server.says("warning: cannot use disk/world.db: the disk is full")
        newcomer = start(world_server=server.address, position=(2, 2), object_gossip="off")
        wait_until(lambda: [one.id for one in newcomer.view().objects] == made)

        Path("disk/ballast").unlink()
        made.append(peer.create_object(1, 1).id)
        server.end(signal.SIGKILL)
        assert list(stored_objects("disk/world.db")) == made
    finally:
        run("umount", "--lazy", "disk")


def test_a_quota_refuses_changes_and_the_server_goes_on(serve, start):
    server = serve(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)))
    made, refusal = fill(start(world_server=server.address, rate=60))
    assert "cannot use world.db" in refusal
    assert server.end(signal.SIGTERM) == 0
    assert list(stored_objects()) == made
