"""World objects, on real daemons with a real server."""

import asyncio
import itertools
import json
import signal
import socket
import threading
from base64 import b64decode
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import (
    attempt,
    free_port,
    json_lines,
    next_event,
    run,
    seen,
    start_crowd,
    stored_objects,
    summary,
    wait_until,
)

import earshot


def ids(client):
    return {one.id for one in client.view().objects}


def test_a_game_makes_changes_and_deletes_and_its_neighbour_hears_of_it(serve, start):
    address = serve().address
    red = start(world_server=address, position=(100, 100))
    blue = start(world_server=address.replace("127.0.0.1", "localhost"), position=(150, 100))
    sword = red.create_object(120, 90, "sword")
    assert sword == earshot.Object(1, (120, 90), b"sword", 1)
    assert next_event(blue, earshot.ObjectEnter).object == sword

    run("earshot", "ctl", red.daemon.control, "changeObject", 1, 1, "rust")
    assert next_event(blue, earshot.ObjectUpdate).object.data == b"rust"
    with pytest.raises(earshot.Conflict, match="has version 2, not 1"):
        blue.change_object(1, 1, data="gold")
    assert blue.change_object(1, 2, position=(900, 900)).data == b"rust"
    assert next_event(blue, earshot.ObjectLeave) == earshot.ObjectLeave(1, False)
    red.move(900, 910, teleport=True)
    wait_until(lambda: ids(red) == {1})
    red.subscribe()
    blue.delete_object(1)
    assert next_event(red, earshot.ObjectLeave) == earshot.ObjectLeave(1, True)
    assert attempt("earshot", "ctl", red.daemon.control, "deleteObject", 1).returncode == 2
    assert red.create_object(1, 1).id == 2


def test_a_change_that_waits_for_the_server_holds_up_no_other_request(serve, start):
    address = f"127.0.0.1:{free_port()}"
    control = start(world_server=address).daemon.control

    async def play():
        async with await earshot.aio.connect(control) as client:
            making = asyncio.create_task(client.create_object(5, 6, "late"))
            for step in range(3):
                await client.move(step, 1)
            assert not making.done()
            await asyncio.to_thread(serve, listen=address)
            return await making

    assert asyncio.run(play()).data == b"late"

    # As netcat does, it closes its sending side at once.
    with socket.socket(socket.AF_UNIX) as raw:
        raw.connect(str(control))
        raw.sendall(b'{"id":9,"deleteObject":{"id":1}}\n')
        raw.shutdown(socket.SHUT_WR)
        assert raw.makefile().read() == '{"id":9,"ok":{}}\n'


def test_a_silent_server_is_named(background):
    daemon = background("earshotd", f"--world-server=127.0.0.1:{free_port()}")
    daemon.says("no answer from --world-server 127.0.0.1:.*earshot world listens")


def test_walls_hide_objects(serve, start):
    rows = ["." * 21] * 2 + ["." * 10 + "@" + "." * 10] * 8
    Path("rooms.map").write_text("type octile\nheight 10\nwidth 21\nmap\n" + "\n".join(rows))
    Path("loot.csv").write_text("x,y\n7,6\n13,6\n")
    address = serve("--import=loot.csv", "--world=21x10").address
    peer = start(map="rooms.map", aoi=8, visibility="ray", position=(8, 6), world_server=address)
    assert wait_until(lambda: ids(peer)) == {1}
    peer.move(10.5, 0.5)
    wait_until(lambda: ids(peer) == {1, 2})


def test_a_hundred_daemons_outlive_their_server_and_lose_no_change(serve, start):
    server = serve("--objects=300", "--object-changes=0", "--object-layout=uniform")
    flags = {"world_server": server.address, "aoi": 120, "rate": 5}
    places = [(50 + 100 * (n % 10), 50 + 100 * (n // 10)) for n in range(100)]
    peers = start_crowd(start, [{"position": place, **flags} for place in places])
    writers, others = peers[:20], peers[20:]
    acknowledged = {}
    stop = threading.Event()

    def write(peer):
        x, y = peer.view().position
        for count in itertools.count():
            if stop.is_set():
                return
            try:
                made = peer.create_object(x, y + 1, f"{peer.daemon.peer} {count}")
                acknowledged[made.id] = made
                acknowledged[made.id] = peer.change_object(made.id, 1, position=(x, y + 2))
            except earshot.Refused as error:
                assert "no answer" in str(error)

    with ThreadPoolExecutor(len(writers)) as pool:
        writing = [pool.submit(write, peer) for peer in writers]
        try:
            wait_until(lambda: len(acknowledged) > 200)
            server.end(signal.SIGKILL)

            walker, host = others[-1], others[20]
            walker.move(*host.view().position)
            wait_until(lambda: seen(host, walker) and seen(walker, host))
            wait_until(lambda: ids(host) and ids(walker) == ids(host))

            count = len(acknowledged)
            serve(listen=server.address)
            wait_until(lambda: len(acknowledged) > count + 40)
        finally:
            stop.set()
        for writer in writing:
            writer.result()

    stored = stored_objects()
    for made in acknowledged.values():
        assert b64decode(stored[made.id]["data"]) == made.data
        assert stored[made.id]["version"] >= made.version
    texts = [one["data"] for one in stored.values() if one["data"]]
    assert len(texts) == len(set(texts))

    def picks_up(peer, id, together):
        together.wait()
        try:
            peer.delete_object(id, 1)
        except earshot.Conflict:
            return False
        return True

    with ThreadPoolExecutor(2) as pool:
        for id in range(1, 11):
            together = threading.Barrier(2)
            tries = [pool.submit(picks_up, peer, id, together) for peer in others[id : id + 2]]
            assert sorted(one.result() for one in tries) == [False, True]


def test_a_swarm_and_a_simulation_score_the_same_objects():
    flags = ["--peers=20", "--objects=300", "--seconds=4", "--seed=1", "--object-changes=50"]
    assert "superfluous rate" in run("earshot", "swarm", *flags, "--out=real")
    run("earshot", "sim", *flags, "--out=virtual")
    for folder in ("real", "virtual"):
        figures = summary(folder)
        assert figures["object_jaccard"] > 0.9
        assert figures["area_coverage"] > 0.9
        assert 0 < figures["superfluous_rate"] < 0.7
        assert sum(figures["upload_by_purpose"].values()) == pytest.approx(figures["upload_mean"])
        assert len(list(Path(folder, "peers").iterdir())) == 20
    assert summary("real")["server_upload"] == pytest.approx(
        summary("virtual")["server_upload"], rel=0.3
    )
    real, virtual = (json_lines(f"{folder}/frames.jsonl")[-1] for folder in ("real", "virtual"))
    assert len(real["object_positions"]) == 600
    assert real["object_positions"] == virtual["object_positions"]

    Path("real/processes/objects.db-wal").touch()  # As a killed server leaves it.
    run("earshot", "swarm", "--peers=2", "--seconds=1", "--objects=5", "--out=real", "--force")
    assert len(stored_objects("real/processes/objects.db")) == 5
    run("earshot", "sim", "--peers=2", "--seconds=1", "--out=none")
    assert json.loads(Path("none/summary.json").read_text())["server_upload"] is None


@pytest.mark.parametrize(
    ("paper", "peers", "rows", "published"),
    [("gossip", 15, 32, "voronoi"), ("grouping", 100, 6, "0.681")],
)
def test_one_command_repeats_a_paper(paper, peers, rows, published):
    text = run("earshot", "reproduce", paper, f"--peers={peers}", "--seconds=2", "--seeds=1")
    assert text.count(f"\n| {peers} ") == rows
    assert published in text


def test_a_hoard_of_large_objects_comes_nearest_first_between_rare_refreshes(serve, start):
    rows = [f"{600 - n / 10},500,{'x' * 512}" for n in range(600)]
    Path("hoard.csv").write_text("\n".join(["x,y,text", *rows]))
    server = serve("--import=hoard.csv", "--refresh=3600")
    peer = start(world_server=server.address, position=(500, 500))
    first = wait_until(lambda: ids(peer))
    assert first == set(range(601 - len(first), 601))
    wait_until(lambda: len(ids(peer)) == 600)
