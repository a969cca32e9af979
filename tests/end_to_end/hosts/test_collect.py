"""earshot host and earshot collect, on loopback."""

import json
import os
import select
import signal
import socket
import struct
from pathlib import Path

import pytest
from support import attempt, descendants, free_port, json_lines, logs, summary, table, wait_until


@pytest.fixture
def launcher():
    return f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"


@pytest.fixture
def host(background, launcher):
    def start(*flags, **options):
        return background(
            "earshot", "host", "--launcher", launcher, "--world=300x300", *flags, **options
        )

    return start


@pytest.fixture
def collect(background, launcher):
    def start(out="run", **options):
        program = background("earshot", "collect", "--listen", launcher, "--out", out, **options)
        program.says("waiting for hosts")
        return program

    return start


def test_hosts_may_start_in_any_order_and_come_and_go(host, collect):
    port = free_port()
    crowd = host("--peers=10", f"--join=127.0.0.1:{port}")
    crowd.says("cannot reach the launcher")
    entry = host("--peers=1", f"--port={port}")
    crowd.says("10 of 10 joined")
    collector = collect()
    collector.says("peers   11 .* consistency 1.000")
    # Only one of them called at the entry point.
    commands = [
        Path(f"/proc/{pid}/cmdline").read_text()
        for pid in descendants(crowd.process.pid, "earshotd")
    ]
    assert sum(f"--join=127.0.0.1:{port}\0" in command for command in commands) == 1

    assert crowd.end(signal.SIGTERM) == 0
    collector.says("was stopped, and its peers left")
    assert entry.end(signal.SIGINT) == 0
    assert collector.end(signal.SIGTERM) == 0
    assert [lines[-1]["status"] for lines in logs("run")] == ["left"] * 11
    assert all(
        lines[0]["time"] - lines[0]["span"] == pytest.approx(lines[0]["started"], abs=1e-3)
        for lines in logs("run")
    )
    assert summary("run")["crashed_peers"] == 0
    assert sorted(each["peers"] for each in summary("run")["hosts"]) == [1, 10]


def test_peers_outlive_their_collector_and_a_new_one_takes_over(host, collect):
    first = collect("first")
    crowd = host("--peers=4", "--out=kept")
    first.says("peers    4")
    first.end(signal.SIGKILL)
    second = collect("second")
    second.says("peers    4")
    os.kill(descendants(crowd.process.pid, "earshotd")[0], signal.SIGKILL)
    second.says("died of signal 9")
    crowd.says("died of signal 9")
    assert crowd.end(signal.SIGTERM) == 0
    assert second.end(signal.SIGTERM) == 0
    assert "damaged" not in second.output
    assert summary("second")["crashed_peers"] == 1
    assert {row["peer"] for row in table("peers", "kept")} == {
        lines[0]["peer"] for lines in logs("first")
    }


def test_a_late_collector_gives_no_join_time_and_an_early_one_does(host, collect):
    early = collect("early")
    host("--peers=4", "--world=100x100")
    early.says("   2 s")
    early.end(signal.SIGHUP)
    late = collect("late")
    late.says("   1 s")
    late.end(signal.SIGHUP)
    assert 0 < summary("early")["join_seconds"] < 3
    assert summary("late")["join_seconds"] is None
    assert summary("late")["warnings"] == []


def test_each_hosts_settings_are_recorded_and_those_left_out_are_named(
    background, collect, launcher
):
    collector = collect()
    port = free_port()
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        host = ["earshot", "host", "--launcher", launcher]
        crowd = background(*host, "--peers=3", f"--join=127.0.0.1:{port}", "--aoi=70")
        collector.says("came with 3 peers")
        background(*host, "--peers=1", f"--port={port}", "--world=300x300", "--aoi=90")
        background(*host, "--peers=2", f"--join=127.0.0.1:{silent.getsockname()[1]}", "--aoi=50")
        crowd.says("3 of 3 joined")
        collector.says("peers    5")
        assert len(json.loads(Path("run/run.json").read_text())["hosts"]) == 3
        collector.end(signal.SIGTERM)
    figures = summary("run")
    assert {
        each["settings"]["aoi"]: (each["settings"]["world"], each["never_joined"])
        for each in figures["hosts"]
    } == {70: ("300x300", 0), 90: ("300x300", 0), 50: ("300x300", 2)}
    assert (figures["settings"]["aoi"], figures["settings"]["world"]) == (70, "300x300")
    assert figures["encrypted"] is True
    assert "Warning: the hosts differ in --aoi" in collector.output
    assert "Warning: 2 peers never joined: 2 of 2 on host" in collector.output


def test_logs_that_are_only_held_up_are_waited_for(host, collect):
    port = free_port()
    collector = collect()
    host("--peers=1", f"--port={port}", "--world=100x100")
    slow = host("--peers=3", f"--join=127.0.0.1:{port}", "--world=100x100")
    collector.says("peers    4 .* consistency 1.000")
    slow.process.send_signal(signal.SIGSTOP)
    first = len(json_lines("run/seconds.jsonl"))
    wait_until(lambda: max(map(len, logs("run"))) > min(map(len, logs("run"))) + 9)
    slow.process.send_signal(signal.SIGCONT)
    wait_until(lambda: len(json_lines("run/seconds.jsonl")) > first + 10)
    seconds = json_lines("run/seconds.jsonl")[first:]
    assert {(each["peers"], each["consistency"], each["ghosts"]) for each in seconds} == {(4, 1, 0)}


def test_a_host_with_a_wrong_clock_gets_a_warning(host, collect):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"), None)
    if not library:
        pytest.skip("libfaketime is not installed")
    collector = collect()
    skew = {
        "LD_PRELOAD": str(library),
        "FAKETIME": "+3s",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "ASAN_OPTIONS": "verify_asan_link_order=0",
    }
    host("--peers=1", env=os.environ | skew)
    collector.says("   2 s")
    collector.end(signal.SIGTERM)
    assert summary("run")["hosts"][0]["clock_offset"] == pytest.approx(3, abs=0.1)
    assert any("ms off the launcher's clock" in text for text in summary("run")["warnings"])


def test_strangers_are_turned_away_and_the_run_goes_on(host, collect, launcher):
    with_token = os.environ | {"EARSHOT_HOST_TOKEN": "sesame"}
    collector = collect(env=with_token)
    newer = b"\x08\x63"  # An opening in version 99.
    for garbage in (b"GET / HTTP/1.1\r\n\r\n", struct.pack(">I", len(newer)) + newer):
        with socket.create_connection(launcher.split(":"), timeout=60) as stream:
            stream.sendall(garbage)
            while stream.recv(1000):
                pass
    collector.says("does not speak version 2")
    collector.says("version 99 of the hosts' protocol, and we 2")
    for token in ("", "sesam"):
        stranger = host("--peers=1", env=os.environ | {"EARSHOT_HOST_TOKEN": token})
        assert stranger.end() == 1
        assert "does not share our token" in stranger.output
    assert not logs("run")

    Path("token").write_bytes("\ufeff# For the lab.\r\nsesame \r\n".encode())
    host("--peers=2", "--token-file=token")
    wait_until(lambda: [second["peers"] for second in json_lines("run/seconds.jsonl")[-1:]] == [2])


def test_without_a_token_only_the_own_user_is_taken(collect, launcher):
    if os.geteuid() != 0:
        pytest.skip("only root can act as another user")
    collector = collect()
    os.seteuid(65534)
    try:
        stream = socket.create_connection(launcher.split(":"), timeout=60)
    finally:
        os.seteuid(0)
    with stream:
        stream.sendall(stream.recv(1000))  # Its own opening is as good as any.
        collector.says("no process of this user")


def test_a_listener_on_the_way_reads_nothing(background, collect, launcher):
    collector = collect()
    passed = bytearray()
    with socket.create_server(("127.0.0.1", 0)) as relay:
        relay.settimeout(60)
        background("earshot", "host", "--peers=1", f"--launcher=127.0.0.1:{relay.getsockname()[1]}")
        with relay.accept()[0] as near, socket.create_connection(launcher.split(":")) as far:

            def relays_a_second():
                for end in select.select([near, far], [], [], 0)[0]:
                    passed.extend(data := end.recv(1 << 16))
                    (far if end is near else near).sendall(data)
                return "peers    1" in collector.output

            wait_until(relays_a_second)
    assert len(passed) > 1000
    assert b"sent_bytes" not in passed and b"max-speed" not in passed


def test_a_false_collector_does_not_end_a_host_that_has_run(host, collect):
    first = collect("first")
    crowd = host("--peers=1")
    first.says("peers    1")
    first.end(signal.SIGTERM)
    collect("second", env=os.environ | {"EARSHOT_HOST_TOKEN": "other"})
    crowd.says("does not share our token.*the peers go on")
    assert not logs("second")


def test_a_host_ends_when_none_of_its_peers_can_start():
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        done = attempt("earshot", "host", "--peers=1", f"--port={taken.getsockname()[1]}")
    assert done.returncode == 1
    assert "Address already in use" in done.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("host", "--peers"),
        ("host --peers 10 --port 65530", "would pass port 65535"),
        ("host --peers 1 --interface 10.0.0.0/40", "--interface"),
        ("host --peers 1 --launcher head.invalid:7100", "--token-file"),
        ("collect --listen head.invalid:7100", "--token-file"),
        ("collect --token-file /dev/null", "is empty"),
        ("swarm --hosts 4", "--hosts is for --on compose or slurm"),
        ("swarm --on compose --slurm-account a", "--slurm-account is for --on slurm"),
        ("swarm --on slurm --partition debug", "--slurm-partition"),
        ("swarm --on slurm --slurm-option hostname", "--slurm-option"),
    ],
)
def test_bad_flags_are_named(words, message):
    done = attempt("earshot", *words.split())
    assert done.returncode == 2
    assert message in done.stderr


def test_hosts_of_their_own_take_the_fault_flags(host, collect):
    Path("rtts.txt").write_text("0 120\n120 0\n")
    faults = ["--latency=rtts.txt", "--latency-unit=ms", "--delay=20", "--partition=2..7"]
    faults += ["--kill=0.5@14", "--churn=0.2", "--walk=players"]
    collector = collect()
    port = free_port()
    entry = host("--peers=1", f"--port={port}", "--name=entry", *faults)
    crowd = host("--peers=12", f"--join=127.0.0.1:{port}", "--name=crowd", *faults)
    collector.says("peers on host crowd were killed")
    collector.says("peers    7 .* consistency 1.000")
    assert collector.end(signal.SIGINT) == 0
    assert entry.process.poll() is None and "its last output" not in crowd.output

    figures = summary("run")
    split = next(event["second"] for event in figures["events"] if event["kind"] == "partition")
    seconds = json_lines("run/seconds.jsonl")
    assert min(second["consistency"] for second in seconds[round(split) :][:8]) < 0.7
    assert figures["latency_p50"] >= 0.079 and figures["crashed_peers"] == 0
    assert len(logs("run")) >= 13 + 3
    assert (figures["settings"]["delay"], figures["settings"]["kill"]) == (20, "0.5@14")


def test_all_of_a_hosts_peers_but_the_first_of_the_world_are_behind_its_nat(host, collect):
    collector = collect()
    host("--peers=6", "--nat=strict", "--aoi=500")
    collector.says("   5 s")
    collector.says("peers    6 .* consistency 1.000")
    assert collector.end(signal.SIGINT) == 0
    assert [lines[-1]["relayed_datagrams"] > 0 for lines in logs("run")] == [True] + [False] * 5
