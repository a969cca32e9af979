"""A game that reads no events for a while, with a daemon that plays a script."""

import asyncio
import base64
import json
import socket
import threading

import pytest

import earshot

RED, BLUE = "00000000000000aa", "00000000000000bb"


def avatar(peer, state=b"", x=0):
    point = {"x": x, "y": 0}
    text = base64.b64encode(state).decode()
    return {"peer": peer, "position": point, "velocity": point, "age": 0, "state": text}


def thing(version):
    return {"id": 1, "position": {"x": 0, "y": 0}, "data": "", "version": version}


def read_blocking():
    with earshot.connect("script.sock") as client:
        client.subscribe()
        client.stats()
        return list(client.events(0))


def read_with_asyncio():
    async def read():
        async with await earshot.aio.connect("script.sock") as client:
            await client.subscribe()
            await client.stats()
            events = []
            async for event in client.events():
                events.append(event)
                if event == earshot.Isolated():
                    return events

    return asyncio.run(read())


@pytest.fixture(params=[read_blocking, read_with_asyncio])
def read_late(request):
    """Has all the lines arrive before the first is read, and gives the events."""

    def serve(listener, lines):
        with listener.accept()[0] as connection, connection.makefile() as requests:
            for before, reply in [([], {"ok": {}}), ([*lines, {"isolated": {}}], {"stats": {}})]:
                reply["id"] = json.loads(next(requests)).get("id")
                connection.sendall("".join(json.dumps(x) + "\n" for x in [*before, reply]).encode())
            requests.read()

    def play(lines):
        with socket.create_server("script.sock", family=socket.AF_UNIX) as listener:
            threading.Thread(target=serve, args=(listener, lines), daemon=True).start()
            return request.param()[:-1]

    return play


def test_the_last_state_comes_and_in_its_order(read_late):
    events = read_late(
        [{"update": avatar(BLUE, x=x)} for x in range(10_500)]
        + [
            {"update": avatar(RED, b"unarmed")},
            {"update": avatar(RED, b"armed")},
            {"message": {"from": RED, "data": "", "reliable": True, "direct": False}},
            {"update": avatar(RED, b"dead")},
            {"leave": {"peer": RED}},
            {"enter": avatar(RED, b"reborn")},
            {"update": avatar(RED, b"armed again")},
        ]
    )
    assert [event.avatar.position.x for event in events[:10_000]] == [*range(9_999), 10_499]
    assert [
        (type(event), hasattr(event, "avatar") and event.avatar.state) for event in events[10_000:]
    ] == [
        (earshot.Update, b"armed"),
        (earshot.Message, False),
        (earshot.Update, b"dead"),
        (earshot.Leave, False),
        (earshot.Enter, b"reborn"),
        (earshot.Update, b"armed again"),
    ]


def test_a_busy_object_does_not_fill_the_queue(read_late):
    events = read_late([{"objectUpdate": thing(version)} for version in range(100_100)])
    assert (len(events), events[-1].object.version) == (10_000, 100_099)


def test_missed_names_the_sender(read_late):
    assert read_late([{"missed": {"from": RED}}]) == [earshot.Missed(sender=RED)]
