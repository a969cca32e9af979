import json
import socket
import subprocess

import pytest
from support import PATIENCE, next_event, run, seen, wait_until

import earshot


def open_socket(client):
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(PATIENCE)
    connection.connect(client.daemon.control)
    return connection


def test_a_subscriber_that_stops_reading_is_cut_off_and_stalls_nobody(start):
    red, blue = start(position=(1, 1), rate=60), start(position=(2, 2))
    next_event(red, earshot.Enter)
    blue.subscribe()
    with open_socket(blue) as deaf:
        deaf.sendall(b'{"subscribe":{}}\n')

        def is_cut_off():
            red.say(bytes(65536), reliable=False)
            next_event(blue, earshot.Message)
            return "cut off" in blue.daemon.diagnostics()

        wait_until(is_cut_off)
    red.move(5, 5)
    wait_until(lambda: seen(blue, red).position == (5, 5))


def test_a_subscriber_may_close_its_sending_side(start):
    red = start(position=(1, 1))
    with open_socket(red) as connection, connection.makefile() as lines:
        connection.sendall(b'{"subscribe":{}}')
        connection.shutdown(socket.SHUT_WR)
        assert [json.loads(next(lines)) for _ in range(2)] == [{"ok": {}}, {"joined": {}}]
        blue = start(position=(2, 2))
        assert json.loads(next(lines))["enter"]["peer"] == blue.daemon.peer


def test_subscribers_that_hang_up_free_their_places(start):
    red = start()
    for _ in range(200):
        with open_socket(red) as connection, connection.makefile() as lines:
            connection.sendall(b'{"subscribe":{}}\n')
            assert json.loads(next(lines)) == {"ok": {}}


@pytest.mark.parametrize(
    "line, cause",
    [
        (b'{"say":', "not valid JSON"),
        (b'{"move":{"position":{"x":NaN,"y":0}}}', "NaN"),
        (b'{"setAoi":{"radius":"NaN"}}', "--aoi"),
        (b'{"say":{"data":"hello there!"}}', "base64"),
        (b'{"say":{"data":"' + b"A" * 100_000 + b'"}}', "65536"),
        (b'{"say":{"data":"' + b"A" * 100_000_000 + b'"}}', "at most 131072 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_line_gets_its_error_and_the_peer_carries_on(start, line, cause):
    with open_socket(start()) as connection, connection.makefile() as lines:
        connection.sendall(line + b'\n{"view":{}}\n')
        assert cause in json.loads(next(lines))["error"]["message"]
        assert "view" in json.loads(next(lines))


def test_ctl_speaks_and_follows_events(start, spawn):
    red, blue = start(position=(1, 1)), start(position=(2, 2))
    next_event(red, earshot.Enter)
    follower = spawn("earshot", "ctl", blue.daemon.control, "subscribe")
    assert json.loads(follower.stdout.readline()) == {"ok": {}}
    run("earshot", "ctl", red.daemon.control, "setState", 'a "hat"')
    run("earshot", "ctl", red.daemon.control, "setAoi", 50)
    run("earshot", "ctl", red.daemon.control, "say", "hi", "--reliable", "--to", blue.daemon.peer)
    message = next(
        line["message"] for line in map(json.loads, follower.stdout) if "message" in line
    )
    assert 0 < message.pop("sentAt") <= red.clock().world_time + 0.1
    assert message == {"from": red.daemon.peer, "data": "aGk=", "reliable": True, "direct": True}
    wait_until(lambda: (avatar := seen(blue, red)) and avatar.state == b'a "hat"')
    assert red.view().aoi == 50
    assert (
        subprocess.run(["earshot", "ctl", red.daemon.control, "view", "--reliable"]).returncode == 2
    )
