"""SIGHUP, and the exit status that tells a supervisor whether to try again."""

import errno
import os
import signal
import time
from pathlib import Path

import pytest
from support import PATIENCE, attempt, json_lines, need, run, wait_until

SERVERS = [
    ["earshotd"],
    ["earshotd", "--control=a.sock"],
    ["earshot", "world", "--store=world.db", "--listen=127.0.0.1:0"],
]


@pytest.mark.parametrize("command", SERVERS, ids=["bare", "control", "world"])
def test_a_moved_log_is_opened_again(background, command):
    server = background(*command, "--log=log")
    wait_until(lambda: json_lines("log"))
    os.rename("log", "log.1")
    server.process.send_signal(signal.SIGHUP)
    wait_until(lambda: json_lines("log") or server.process.poll())
    assert server.end(signal.SIGTERM) == 0
    times = [line["time"] for line in json_lines("log.1") + json_lines("log")]
    assert all(0 < later - earlier < 1.9 for earlier, later in zip(times, times[1:], strict=False))


def test_a_log_that_cannot_be_opened_again_goes_on_where_it_was(background):
    os.mkdir("logs")
    daemon = background("earshotd", "--log=logs/log")
    daemon.says("ready")
    os.rename("logs", "moved")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.says("cannot write the log logs/log.*where they went before")
    assert daemon.end(signal.SIGTERM) == 0
    assert json_lines("moved/log")[-1]["status"] == "left"


@pytest.mark.parametrize(
    "command",
    [*SERVERS, ["earshot", "host", "--peers=3"]],
    ids=["bare", "control", "world", "host"],
)
def test_hangups_from_start_up_to_exit_end_nothing(background, command):
    run("earshot", "keygen", "world.key")
    os.mkfifo("key")
    server = background(*command, "--key-file=key")

    def open_once_it_is_read():
        try:
            return os.open("key", os.O_WRONLY | os.O_NONBLOCK)
        except OSError as error:
            assert error.errno == errno.ENXIO

    def amid_hangups(condition):
        end = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < end
            server.process.send_signal(signal.SIGHUP)

    pipe = wait_until(open_once_it_is_read)
    server.process.send_signal(signal.SIGHUP)
    key = Path("world.key").read_bytes()
    os.rename("world.key", "key")
    os.write(pipe, key)
    os.close(pipe)
    amid_hangups(lambda: "ready" in server.output or "3 of 3 joined" in server.output)
    server.process.terminate()
    amid_hangups(lambda: server.process.poll() is not None)
    assert server.process.returncode == 0


@pytest.mark.parametrize(
    "command, cause",
    [
        ("earshotd --listen later.invalid:7000", "cannot look up"),
        ("earshotd --listen 0.0.0.0:0 --advertise later.invalid:7000", "cannot look up"),
        ("earshotd --listen 0.0.0.0:0 --metrics later.invalid:9000", "cannot look up"),
        ("earshotd --listen 192.0.2.1:7000", "one of this host's addresses"),
        ("earshot world --store world.db --listen later.invalid:7500", "cannot look up"),
        ("env EARSHOT_HOST_TOKEN=t earshot collect --listen later.invalid:7100", "cannot look up"),
        ("earshot host --peers 1 --interface eth0", "eth0"),
    ],
)
def test_a_network_that_is_not_up_yet_gives_status_1(command, cause):
    need("unshare", "ip")
    alone = ["unshare", "--map-root-user", "--net", "sh", "-c"]
    if attempt(*alone, "true").returncode != 0:
        pytest.skip("no network namespace can be made here")
    failed = attempt(*alone, f"ip link set lo up && exec {command}")
    assert (failed.returncode, cause in failed.stderr) == (1, True), failed.stderr
