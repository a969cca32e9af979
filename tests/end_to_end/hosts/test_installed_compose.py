"""The compose file of the package, with the image that earshot image makes."""

import json
import os
import shutil
import socket
from pathlib import Path

import pytest
from docker_support import find_compose, leftovers, need_docker
from support import BUILD, attempt, free_port, logs, run, summary, table, try_fetch, wait_until


@pytest.fixture(params=[1, 2])
def compose(request, tmp_path, monkeypatch):
    """Gives the command, in a folder with a copy of the installed file."""
    need_docker()
    name = f"earshot-installed-{os.getpid()}-{request.param}"
    command = [*find_compose(request.param), "--project-name", name]
    run("cmake", "--install", BUILD, "--prefix", tmp_path / "usr")
    shutil.copy("usr/share/earshot/compose.yaml", ".")
    assert "build:" not in Path("compose.yaml").read_text()
    assert run("usr/bin/earshot", "image", name).strip() == name
    monkeypatch.setenv("EARSHOT_IMAGE", name)
    monkeypatch.setenv("EARSHOT_PORT", str(free_port(socket.SOCK_STREAM)))
    yield command
    print(attempt(*command, "logs", "--tail", 20).stdout)
    attempt(*command, "--profile=swarm", "--profile=relay", "down", "--volumes")
    attempt("docker", "rmi", name)
    assert not leftovers(name)


def test_up_takes_the_fault_flags(compose, monkeypatch):
    Path("files").mkdir()
    Path("files/rtts.txt").write_text("0 60\n60 0\n")
    monkeypatch.setenv("EARSHOT_PEERS", "8")
    monkeypatch.setenv(
        "EARSHOT_FLAGS",
        "--world 300x300 --walk players --delay 50 --loss 0.01 --reorder 0.01 --link-rate 90000 "
        "--latency /files/rtts.txt --latency-unit ms --partition 1..3 --kill 0.25@5 --churn 0.1",
    )

    def has_recovered():
        answer = try_fetch(f"http://127.0.0.1:{os.environ['EARSHOT_PORT']}/api/run")
        last = json.loads(answer)["seconds"][-1:] if answer else []
        return last and last[0]["peers"] == 13 and (last[0]["consistency"] or 0) > 0.95

    run(*compose, "up", "--detach", "--scale", "peers=2")
    wait_until(lambda: len(list(Path("runs").glob("*/peers/*"))) > 17)
    wait_until(has_recovered)
    run(*compose, "down")
    (folder,) = Path("runs").iterdir()
    figures = summary(folder)
    assert figures["latency_p50"] >= 0.079 and figures["crashed_peers"] == 0
    assert [host["name"] for host in figures["hosts"]] == ["entry", "peers", "peers (2)"]
    assert {"partition", "reunion", "kill"} <= {event["kind"] for event in figures["events"]}


def test_up_runs_a_sweep_with_seeds(compose, monkeypatch):
    monkeypatch.setenv("EARSHOT_FLAGS", "--peers 3 --seconds 1 --delay 0,50 --seeds 2")
    assert "±" in run(*compose, "up", "swarm")
    (sweep,) = Path("runs").iterdir()
    assert [row["setting_delay"] for row in table("runs", sweep)] == ["0", "0", "50", "50"]
    assert all(len(logs(folder)) == 3 for folder in sweep.glob("delay-*"))


def test_up_runs_a_relay_that_players_join_from_outside(compose, monkeypatch, start):
    listen, web = (f"127.0.0.1:{free_port(socket.SOCK_STREAM)}" for _ in range(2))
    monkeypatch.setenv("EARSHOT_RELAY_LISTEN", listen)
    monkeypatch.setenv("EARSHOT_RELAY_WEB", web)
    run(*compose, "up", "--detach", "relay")
    players = [start(join=join, position=(5, 5)) for join in (listen, f"ws://{web}")]
    wait_until(lambda: all(one.view().peers for one in players))
    assert ("Walk in" in try_fetch(f"http://{web}/")) == (BUILD / "share/earshot/web").exists()
    assert not try_fetch(f"http://{web}/metrics")
