"""The servers of earshot watch and of a daemon's /metrics, without a browser."""

import json
import re
import shutil
import signal
import socket
import urllib.error
from pathlib import Path

import pytest
from support import BUILD, attempt, fetch, json_lines, run, table, wait_until

SIM = ["earshot", "sim", "--seed=1", "--peers=80", "--seconds=4", "--delay=100", "--margin=0"]


@pytest.fixture
def watch(background):
    def serve(folder, program="earshot"):
        server = background(program, "watch", folder, "--listen=127.0.0.1:0")
        return server, server.says(r"http://\S+")[0]

    return serve


def status_of(url, **headers):
    try:
        fetch(url, **headers)
    except urllib.error.HTTPError as error:
        return error.code
    return 200


def test_a_lone_program_serves_its_pages_and_nothing_else(watch, tmp_path):
    run(*SIM, "--out=run")
    server, url = watch("run", shutil.copy(BUILD / "bin/earshot", tmp_path))
    for name in re.findall(r'(?:src|href)="([^"]+)"', fetch(url)):
        assert fetch(url + name)
    assert [
        second["second"] for second in json.loads(fetch(url + "api/run?after=2"))["seconds"]
    ] == [3, 4]
    assert json.loads(fetch(url + "api/frame?second=2")) == json_lines("run/frames.jsonl")[1]
    for path in ("api/frame?second=5", "api/frame?second=x", "summary.json", "..%2frun/run.json"):
        assert status_of(url + path) == 404
    assert status_of(url, Host="rebound.example") == 403
    assert status_of(url, Host="localhost:1") == 200
    sent = sum(second["sent_bytes"] for second in json_lines("run/seconds.jsonl"))
    assert f"\nearshot_swarm_sent_bytes_total {sent}\n" in fetch(url + "metrics")

    taken = attempt("earshot", "watch", "run", "--listen", url.split("/")[2])
    assert (taken.returncode, "--listen: cannot listen" in taken.stderr) == (1, True)
    assert server.end(signal.SIGINT) == 0


def test_a_run_that_was_cut_off_replays_up_to_its_last_whole_second(watch):
    run(*SIM, "--out=run")
    Path("run/summary.json").unlink()
    for file in (Path("run/frames.jsonl"), Path("run/seconds.jsonl")):
        file.write_bytes(file.read_bytes()[:-30])
    server, url = watch("run")
    answer = json.loads(fetch(url + "api/run"))
    assert (answer["state"], len(answer["seconds"])) == ("interrupted", 3)
    assert answer["settings"]["world"] == "1000x1000"
    assert status_of(url + "api/frame?second=4") == 404
    assert "run/frames.jsonl:4: skipped a damaged line" in server.output


def test_logs_without_frames_are_scored_into_the_same_frames(watch):
    run(*SIM, "--out=run")
    frames = json_lines("run/frames.jsonl")
    for name in ("frames.jsonl", "seconds.jsonl", "run.json"):
        Path("run", name).unlink()
    _, url = watch("run")

    def by_peer(frame):
        missed = [sorted(frame["peer"][place] for place in places) for places in frame["missed"]]
        return sorted(zip(frame["peer"], frame["x"], frame["overlay"], missed, strict=True))

    assert any(frames[2]["missed"])
    assert by_peer(json.loads(fetch(url + "api/frame?second=3"))) == by_peer(frames[2])
    assert not Path("run/frames.jsonl").exists()


def test_daemons_that_were_started_by_hand_are_followed_and_replayed(watch, background):
    Path("logs").mkdir()
    first = background("earshotd", "--position=10,20", "--log=logs", "--log-links")
    join = ["earshotd", "--join", first.says(r"ready \S+ (\S+)\n")[1], "--log-links"]
    _, url = watch("logs")

    def latest(peers):
        seconds = json.loads(fetch(url + "api/run"))["seconds"]
        frame = seconds and json.loads(fetch(url + f"api/frame?second={len(seconds)}"))
        return frame and seconds[-1]["peers"] == peers and any(frame["links"]) and frame

    others = [background(*join, f"--position={x},20", f"--log=logs/{x}.jsonl") for x in (30, 50)]
    frame = wait_until(lambda: latest(3))
    assert (
        sorted(frame["x"]) == [10, 30, 50] and json.loads(fetch(url + "api/run"))["state"] == "live"
    )
    others.pop().end(signal.SIGKILL)
    wait_until(lambda: latest(2))
    for daemon in (first, *others):
        daemon.end(signal.SIGTERM)

    assert len([link for link in table("links", "logs") if link["to"]]) == 6
    Path("logs/50.jsonl").unlink()  # It would count as live for some seconds.
    files = sorted(Path("logs").iterdir())
    replay = background("earshot", "watch", *files, "--listen=127.0.0.1:0").says(r"http://\S+")[0]
    shown = json.loads(fetch(replay + "api/run"))
    assert shown["state"] == "finished" and shown["summary"]["consistency"] is None
    reported = {int(row["second"]): int(row["sent_bytes"]) for row in table("seconds", "logs")}
    assert any(reported.values())
    for second in shown["seconds"]:
        assert second["sent_bytes"] == reported.get(second["second"], 0)


def test_what_is_no_run_is_named():
    run(*SIM, "--seeds=2", "--out=sweep")
    for folder, message in (
        ("nowhere", "nowhere is not a run's folder"),
        ("sweep/sweep.csv", "no whole line"),
        ("sweep", "such as sweep/seed-2"),
    ):
        done = attempt("earshot", "watch", folder)
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_a_daemons_metrics_survive_idle_and_endless_clients(background):
    daemon = background("earshotd", "--metrics=127.0.0.1:0")
    url = daemon.says(r"http://\S+")[0]
    peer = daemon.says(r"ready (\w+)")[1]
    address = ("127.0.0.1", int(re.search(r":(\d+)/", url)[1]))
    idle = [socket.create_connection(address, timeout=60) for _ in range(40)]
    idle[-1].sendall(b"x" * 20_000)
    assert f'earshot_peer_info{{peer="{peer}"}} 1\n' in fetch(url)
    assert status_of(url + "/more") == 404
    assert idle[0].recv(1) == b""
    assert daemon.end(signal.SIGTERM) == 0
