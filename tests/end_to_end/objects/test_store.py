"""The world server's file: imports, exports, damage and a full disk."""

import contextlib
import fcntl
import resource
import signal
import sqlite3
import struct
import zlib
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
    assert "the store itself" in attempt(*WORLD, "--import", name, "--log=world.db").stderr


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
        database.execute("PRAGMA user_version = 4")
    assert "has format 4" in attempt(*WORLD, "--listen=127.0.0.1:0").stderr


@pytest.mark.parametrize("name", ["all.csv", "all.jsonl"])
def test_after_a_restore_the_id_of_a_deleted_object_is_not_used_again(serve, start, name):
    server = serve()
    peer = start(world_server=server.address)
    peer.create_object(1, 1)
    peer.delete_object(peer.create_object(2, 2).id)
    run(*WORLD, "--export", name)
    server.end(signal.SIGTERM)
    serve("--import", name, store="restored.db", listen=server.address)
    assert peer.create_object(3, 3).id == 3


def test_an_object_with_a_changed_byte_is_reported_and_not_served(store, serve, start):
    run(*WORLD, "--export=backup.jsonl")
    backup = Path("backup.jsonl").read_text()
    store.write_bytes(store.read_bytes().replace(b"chest 2001", b"chest 2oo1"))
    server = serve()
    server.says("warning: damaged in the store, and left out: object 2002")
    peer = start(world_server=server.address, position=(1, 2), aoi=1.2)
    shown = wait_until(lambda: {one.id for one in peer.view().objects})
    assert shown == {1002, 2001, 2003}
    with pytest.raises(earshot.Refused, match="object 2002 is damaged"):
        peer.change_object(2002, 1, data="gold")
    server.end(signal.SIGTERM)

    done = attempt(*WORLD, "--export=-")
    assert (done.returncode, len(done.stdout.splitlines())) == (1, 2999)
    assert "object 2002" in done.stderr
    assert attempt(*WORLD, "--export=backup.jsonl", "--force").returncode == 1
    assert Path("backup.jsonl").read_text() == backup
    run(*WORLD, "--import=backup.jsonl")
    assert run(*WORLD, "--export=-") == backup


def test_a_row_that_is_damaged_under_a_running_server_is_never_served(store, serve, start):
    server = serve()
    with contextlib.closing(sqlite3.connect(store)) as database, database:
        database.execute("UPDATE objects SET data = 'junk' WHERE id IN (2001, 2002)")
    peer = start(world_server=server.address, position=(0.5, 2), aoi=0.8)
    shown = wait_until(lambda: {one.id: one.data for one in peer.view().objects})
    assert shown == {2001: b"chest 2000", 2002: b"chest 2001"}
    assert "objects 2001, 2002" in attempt(*WORLD, "--export=-").stderr

    peer.change_object(2001, 1, data="gold")
    server.end(signal.SIGTERM)
    serve().says("left out: object 2002")


FORMAT_1 = """
    PRAGMA application_id = 0x45617273;
    PRAGMA user_version = 1;
    CREATE TABLE objects (id INTEGER PRIMARY KEY, version INTEGER NOT NULL,
                          x REAL NOT NULL, y REAL NOT NULL, data BLOB NOT NULL);
    CREATE TABLE receipts (number INTEGER PRIMARY KEY, token INTEGER NOT NULL,
                           id INTEGER NOT NULL, version INTEGER NOT NULL);
    CREATE TABLE counters (revision INTEGER NOT NULL, next_id INTEGER NOT NULL);
    INSERT INTO objects VALUES (4, 7, -0.0, 90.5, CAST('sword' AS BLOB));
    INSERT INTO receipts VALUES (1, 99, 4, 7);
    INSERT INTO counters VALUES (12, 9);
"""


def query(sql, store="world.db"):
    with contextlib.closing(sqlite3.connect(store)) as database:
        return database.execute(sql).fetchall()


def test_a_store_of_format_1_is_read_as_it_is_and_migrated_by_a_server(serve, start):
    with contextlib.closing(sqlite3.connect("world.db")) as database:
        database.executescript(FORMAT_1)
    before = Path("world.db").read_bytes()
    sword = stored_objects()[4]
    assert (sword["data"], sword["version"], sword["nextId"]) == ("c3dvcmQ=", 7, 9)
    assert Path("world.db").read_bytes() == before

    peer = start(world_server=serve().address)
    assert stored_objects() == {4: sword}
    assert query("PRAGMA user_version") == [(3,)]
    assert query("SELECT * FROM receipts") == [(1, 99, 4, 7)]
    assert peer.create_object(1, 1).id == 9


def test_a_store_of_format_2_is_migrated_and_its_damage_is_not_blessed(serve, start):
    sword = zlib.crc32(struct.pack("<QQdd", 4, 7, 0, 90.5) + b"sword")
    with contextlib.closing(sqlite3.connect("world.db")) as database:
        database.executescript(f"""{FORMAT_1}
            ALTER TABLE objects ADD COLUMN checksum INTEGER DEFAULT {sword};
            ALTER TABLE counters ADD COLUMN checksum INTEGER;
            UPDATE counters SET checksum = {zlib.crc32(struct.pack("<QQ", 12, 9))};
            INSERT INTO objects VALUES (5, 7, 0, 90.5, CAST('damaged' AS BLOB), {sword});
            PRAGMA user_version = 2;""")
    before = attempt(*WORLD, "--export=-")
    assert '"data":"c3dvcmQ=","version":7,"locked":false' in before.stdout
    assert query("PRAGMA user_version") == [(2,)]

    server = serve()
    server.says("left out: object 5")
    assert attempt(*WORLD, "--export=-").stdout == before.stdout
    assert query("PRAGMA user_version") == [(3,)]
    assert query("SELECT * FROM receipts") == [(1, 99, 4, 7)]
    assert start(world_server=server.address).change_object(4, 7, data="rust").version == 8


@pytest.mark.parametrize(
    "edit", ["locked = 0, owner = x''", "locked = 2", "owner = x''", "owner = zeroblob(32)"]
)
def test_the_checksum_covers_the_lock_and_the_owner(edit):
    owner = bytes(range(32))
    Path("sign.csv").write_text(f"x,y,text,locked,owner\n1,2,hi,true,{owner.hex()}\n")
    run(*WORLD, "--import=sign.csv")
    checksum = zlib.crc32(struct.pack("<QQddQQ", 1, 1, 1, 2, 1, 32) + owner + b"hi")
    assert query("SELECT checksum, owner FROM objects") == [(checksum, owner)]
    with contextlib.closing(sqlite3.connect("world.db")) as database, database:
        database.execute(f"UPDATE objects SET {edit}")
    assert "left out: object 1" in attempt(*WORLD, "--export=-").stderr


def test_a_reader_that_never_finishes_holds_up_neither_a_start_nor_a_change(store, serve, start):
    with contextlib.closing(sqlite3.connect(store)) as reader:
        rows = reader.execute("SELECT id FROM objects")
        rows.fetchone()
        server = serve()
        peer = start(world_server=server.address)
        assert [peer.create_object(1, 1).id for _ in range(3)] == [3001, 3002, 3003]
        server.end(signal.SIGKILL)
        assert len(rows.fetchall()) == 2999
        assert len(stored_objects()) == 3003


def test_the_file_alone_is_whole_after_a_crash(serve, start):
    server = serve()
    start(world_server=server.address).create_object(1, 1)
    server.end(signal.SIGKILL)
    Path("copy.db").write_bytes(Path("world.db").read_bytes())
    assert list(stored_objects("copy.db")) == [1]


def test_a_server_takes_no_flock_which_nfs_would_turn_against_sqlite(store, serve):
    serve()
    with store.open() as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    assert "in use by another" in attempt(*WORLD, "--listen=127.0.0.1:0").stderr


def test_an_export_beside_a_server_on_another_host_is_refused(store):
    with store.open("r+") as file:
        lock = struct.pack("hhqqi4x", fcntl.F_WRLCK, 0, 0, (1 << 30) - 1, 0)
        fcntl.fcntl(file, fcntl.F_OFD_SETLK, lock)
        assert "on another host" in attempt(*WORLD, "--export=-").stderr


def fill(peer):
    made = []
    with pytest.raises(earshot.Refused) as refusal:
        while len(made) < 500:
            made.append(peer.create_object(1, 1, bytes(512)).id)
    return made, str(refusal.value)


def test_a_full_disk_refuses_changes_until_there_is_room(serve, start):
    Path("disk").mkdir()
    if attempt("mount", "-t", "tmpfs", "-o", "size=192k", "tmpfs", "disk").returncode != 0:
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
