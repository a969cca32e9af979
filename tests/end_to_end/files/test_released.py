"""Everything that a released version wrote still opens, whole."""

import os
import shutil
import signal
from base64 import b64decode
from pathlib import Path

import pytest
from support import ROOT, json_lines, run, seen, stored_objects, summary, table, wait_until

RELEASED = Path(os.environ.get("EARSHOT_DATA", ROOT.parent / "shared/data")).parent / "released"
SAMPLES = sorted(RELEASED.glob("*/*"))
OBJECTS = {1: (120, 90, "sword"), 2: (300, 410, "épée"), 3: (640, 20, "a sign, with a comma")}


def objects_in(store):
    return {
        number: (*line["position"].values(), b64decode(line["data"]).decode())
        for number, line in stored_objects(store).items()
    }


def open_store(path, start, serve):
    assert objects_in(path) == OBJECTS
    server = serve(store=path)
    assert start(world_server=server.address).create_object(1, 2, "new").id == 4
    server.end(signal.SIGTERM)
    assert objects_in(path) == {**OBJECTS, 4: (1, 2, "new")}


def open_export(path, start, serve):
    run("earshot", "world", "--store=new.db", "--import", path)
    assert objects_in("new.db") == OBJECTS


def open_map(path, start, serve):
    peer = start(map=path, visibility="ray")
    assert list(peer.view().doors) == ["gate"]
    assert "<svg" in run("earshot", "map", "draw", path)


def open_config(path, start, serve):
    view = start(config=path).view()
    assert (view.position, view.aoi) == ((100, 250), 150)


def open_identity(path, start, serve):
    peer = start(identity=path).daemon.peer
    assert run("earshot", "identity", path).split()[0] == peer != "26acc5664ede4d50"
    assert "former-id 26acc5664ede4d50\n" in path.read_text()
    assert path.stat().st_mode & 0o777 == 0o600


def open_track(path, start, serve):
    first, second = ([*map(float, line.split())] for line in path.read_text().splitlines()[1:3])
    peer = start(track=path)
    wait_until(lambda: peer.view().position != tuple(first[1:]))
    x, y = peer.view().position
    assert min(first[1], second[1]) <= x <= max(first[1], second[1])
    assert min(first[2], second[2]) <= y <= max(first[2], second[2])


def open_log(path, start, serve):
    assert {row["peer"] for row in table("peers", path)} == {json_lines(path)[0]["peer"]}


def open_run(path, start, serve):
    (row,) = table("runs", path)
    assert float(row["consistency"]) == pytest.approx(summary(path)["consistency"], abs=1e-4)
    assert len(table("peers", path)) == summary(path)["peers"]
    assert "Earshot report" in Path(run("earshot", "report", path).strip()).read_text()


OPENERS = {
    "objects.db": open_store,
    "objects.csv": open_export,
    "objects.jsonl": open_export,
    "gate.emap": open_map,
    "peer.toml": open_config,
    "player.id": open_identity,
    "walk.track": open_track,
    "peer.jsonl": open_log,
    "sim-run": open_run,
    "swarm-run": open_run,
}


@pytest.mark.skipif(not SAMPLES, reason="the released samples are absent; set EARSHOT_DATA")
@pytest.mark.parametrize("sample", SAMPLES, ids=[f"{p.parent.name}/{p.name}" for p in SAMPLES])
def test_a_released_sample_opens(sample, start, serve):
    assert sample.name in OPENERS, "a new kind of sample needs a way to open it"
    copy = Path(sample.name).absolute()
    (shutil.copytree if sample.is_dir() else shutil.copyfile)(sample, copy)
    run("chmod", "-R", "u+w", copy)
    OPENERS[sample.name](copy, start, serve)


def test_a_key_file_of_format_1_admits_peers(start):
    Path("world.key").write_text(
        "# The first key seals what is sent. Each opens what arrives.\n"
        f"earshot-key-1-{bytes(range(32)).hex()}\n"
    )
    first = start(key_file="world.key", position=(1, 1))
    second = start(key_file="world.key", position=(2, 2))
    assert wait_until(lambda: seen(first, second))
