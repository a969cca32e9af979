"""Whom a control socket serves, and --exit-with-client."""

import json
import os
import signal
import socket
import stat
import sys
from pathlib import Path

import pytest
from support import PATIENCE, attempt, descendants, free_port, next_event, run, wait_until

import earshot

NOBODY = 65534


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except (FileNotFoundError, ProcessLookupError):
        return True


def control_of(daemon):
    return daemon.says(r"control socket at (\S+)\n")[1]


@pytest.mark.parametrize("where", ["a.sock", "127.0.0.1:0"])
def test_a_daemon_ends_with_its_last_client(background, where):
    daemon = background("earshotd", "--control", where, "--exit-with-client", "--log=log")
    with earshot.connect(control_of(daemon)) as last:
        last.subscribe()
        assert next(last.events()) == earshot.Joined()
        run("earshot", "ctl", control_of(daemon), "view")
        ticks = last.stats()["ticks"]
        wait_until(lambda: last.stats()["ticks"] > ticks + 2)
    assert daemon.end() == 0
    assert '"left"' in Path("log").read_text()


def test_a_subscriber_that_only_stops_sending_has_not_gone(background):
    daemon = background("earshotd", "--control=127.0.0.1:0", "--exit-with-client", "--position=1,1")
    address = daemon.says(r"ready \S+ (\S+)\n")[1]
    with socket.create_connection(control_of(daemon).split(":"), PATIENCE) as connection:
        connection.sendall(b'{"subscribe":{}}\n')
        connection.shutdown(socket.SHUT_WR)
        background("earshotd", "--join", address, "--position=2,2")
        with connection.makefile() as lines:
            assert any("enter" in json.loads(line) for line in lines)
    assert daemon.end() == 0


def test_a_daemon_whose_client_never_comes_gives_up():
    libraries = list(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"))
    if not libraries:
        pytest.skip("libfaketime is not installed")
    hurried = {**os.environ, "LD_PRELOAD": str(libraries[0]), "FAKETIME": "+0 x30"}
    failed = attempt("earshotd", "--control=a.sock", "--exit-with-client", env=hurried)
    assert failed.returncode == 1 and "no client came within 30 s" in failed.stderr


@pytest.mark.parametrize("call", ["earshot.start({})", "asyncio.run(earshot.aio.start({}))"])
def test_a_killed_game_leaves_no_avatar(start, spawn, call):
    watcher = start(position=(1, 1))
    flags = f"join='{watcher.daemon.address}', position=(2, 2)"
    script = f"import asyncio, earshot, signal; game = {call.format(flags)}; signal.pause()"
    game = spawn(sys.executable, "-c", script, env={**os.environ, "TMPDIR": os.getcwd()})
    next_event(watcher, earshot.Enter)
    (daemon,) = descendants(game.pid, "earshotd")
    game.kill()
    next_event(watcher, earshot.Leave)
    wait_until(lambda: has_ended(daemon))


@pytest.mark.parametrize("moment", ["before it runs", "while it joins"])
def test_a_game_that_is_killed_early_leaves_no_daemon(spawn, moment):
    os.mkfifo("go")
    Path("held").write_text('#!/bin/sh\nread go <go\nexec earshotd "$@"\n')
    os.chmod("held", 0o755)
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        script = (
            f"import earshot; earshot.start('./held', join='127.0.0.1:{silent.getsockname()[1]}')"
        )
        game = spawn(sys.executable, "-c", script, env={**os.environ, "TMPDIR": os.getcwd()})
        with open("go", "w"):
            (daemon,) = descendants(game.pid, "held")
            if moment == "before it runs":
                game.kill()
                game.wait()
        if moment == "while it joins":
            silent.recv(2000)
        game.kill()
        wait_until(lambda: has_ended(daemon), patience=20)


def test_a_game_may_speak_over_an_inherited_socket(background):
    ours, theirs = socket.socketpair()
    with ours, theirs, ours.makefile() as lines:
        flags = [f"--control-fd={theirs.fileno()}", "--exit-with-client", "--aoi=7"]
        daemon = background("earshotd", *flags, pass_fds=[theirs.fileno()])
        ours.sendall(b'{"view":{}}\n')
        assert json.loads(next(lines))["view"]["self"]["aoi"] == 7
    assert daemon.end() == 0


@pytest.mark.parametrize("flag", ["--exit-with-client", "--control-any-user", "--control-fd=40"])
def test_a_flag_without_its_socket_is_refused(flag):
    failed = attempt("earshotd", flag)
    assert failed.returncode == 2 and flag.split("=")[0] in failed.stderr


def connect_as(user, where):
    if os.geteuid() != 0:
        pytest.skip("only root can act as another user")
    os.seteuid(user)
    try:
        return earshot.connect(where)
    finally:
        os.seteuid(0)


@pytest.mark.parametrize("host", ["127.0.0.1", "[::1]"])
def test_a_tcp_socket_serves_only_its_own_user(start, host):
    peer = start(position=(1, 1), control=f"{host}:{free_port(socket.SOCK_STREAM)}")
    with (
        connect_as(NOBODY, peer.daemon.control) as other,
        pytest.raises(earshot.Refused, match=f"of user {NOBODY}; --control-any-user"),
    ):
        other.move(5, 5)
    assert peer.view().position == (1, 1)


def test_a_client_that_has_already_hung_up_is_not_taken_for_root(start):
    peer = start(position=(1, 1), control=f"127.0.0.1:{free_port(socket.SOCK_STREAM)}")
    peer.daemon.process.send_signal(signal.SIGSTOP)
    os.waitpid(peer.daemon.process.pid, os.WUNTRACED)
    with socket.create_connection(peer.daemon.control.split(":")) as hasty:
        hasty.sendall(b'{"move":{"position":{"x":5,"y":5}}}\n')
    peer.daemon.process.send_signal(signal.SIGCONT)
    wait_until(lambda: "hangs up before the first reply" in peer.daemon.diagnostics())
    assert peer.view().position == (1, 1)


def test_a_flag_opens_the_socket_to_others(start):
    peer = start(control=f"127.0.0.1:{free_port(socket.SOCK_STREAM)}", control_any_user=True)
    with connect_as(NOBODY, peer.daemon.control) as other:
        other.move(5, 5)
    assert peer.view().position == (5, 5)
    start(control="a.sock", control_any_user=True)
    assert stat.S_IMODE(os.stat("a.sock").st_mode) == 0o666
