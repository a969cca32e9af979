import asyncio
import math
import random
import socket

import pytest
from support import PATIENCE, free_port, next_event, seen, wait_until

import earshot


def test_two_players_see_each_other_and_chat(start):
    red = start(position=(100, 100))
    red.set_state("Red")
    blue = start(position=(150, 100))
    assert next(blue.events()) == earshot.Joined()
    next_event(blue, earshot.Enter)
    wait_until(lambda: seen(blue, red).state == b"Red")

    red.move(102.5, 100, height=3, heading=-0.5)
    avatar = next_event(blue, earshot.Update, lambda e: e.avatar.position == (102.5, 100)).avatar
    assert (avatar.peer, avatar.height, avatar.heading) == (red.daemon.peer, 3, -0.5)
    assert [link.peer for link in blue.view().links] == [red.daemon.peer]

    largest = random.Random(1).randbytes(65536)
    red.say("héllo", reliable=True)
    red.say(largest, reliable=True, to=blue.daemon.peer)
    assert next_event(blue, earshot.Message) == earshot.Message(
        red.daemon.peer, "héllo".encode(), True, False
    )
    assert next_event(blue, earshot.Message) == earshot.Message(
        red.daemon.peer, largest, True, True
    )

    red.close()
    assert next_event(blue, earshot.Leave).peer == red.daemon.peer
    next_event(blue, earshot.Isolated)


def test_a_refused_request_names_its_cause_and_the_client_carries_on(start):
    peer = start(position=(1, 1), world=(500, 400))
    for request, cause in [
        (lambda: peer.move(501, 0), "outside the world"),
        (lambda: peer.move(math.nan, 0), "finite"),
        (lambda: peer.move(5, 5, height=1e30), "height"),
        (lambda: peer.set_aoi(201), "--max-aoi"),
        (lambda: peer.set_state(bytes(1025)), "1024"),
        (lambda: peer.say(bytes(65537)), "65536"),
        (lambda: peer.say("hi", to=peer.daemon.peer), "itself"),
    ]:
        with pytest.raises(earshot.Refused, match=cause):
            request()
    assert peer.view().position == (1, 1)
    with pytest.raises(earshot.SlowDown):
        for _ in range(1000):
            peer.say(bytes(65536), reliable=True)


def test_a_direct_message_to_a_killed_peer_comes_back(start):
    red, blue = start(position=(1, 1)), start(position=(2, 2))
    next_event(red, earshot.Enter)
    blue.daemon.process.kill()
    blue.daemon.process.wait()
    red.say("are you there?", reliable=True, to=blue.daemon.peer)
    assert next_event(red, earshot.Undelivered) == earshot.Undelivered(
        blue.daemon.peer, b"are you there?"
    )
    with pytest.raises(earshot.Disconnected):
        blue.view()


def test_a_player_with_an_identity_is_the_same_after_a_restart(start, tmp_path):
    watcher = start(position=(1, 1))
    first = start(position=(2, 2), identity=tmp_path / "me.id")
    first.close()
    second = start(position=(3, 3), identity=tmp_path / "me.id")
    assert second.daemon.peer == first.daemon.peer
    wait_until(lambda: (avatar := seen(watcher, second)) and avatar.position == (3, 3))


def test_a_daemon_that_cannot_start_or_join_says_why(start):
    with pytest.raises(earshot.DaemonError, match="--aoi"):
        earshot.start(aoi="wide")
    with pytest.raises(earshot.DaemonError, match="EARSHOTD"):
        earshot.start("/nonexistent/earshotd")
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(earshot.DaemonError, match="not joined through 127.0.0.1"):
            earshot.start(join=f"127.0.0.1:{silent.getsockname()[1]}", timeout=0.3)
    start(rate=20)
    with pytest.raises(earshot.DaemonError, match="the world has --rate 20"):
        start(rate=10)
    with pytest.raises(earshot.Disconnected, match="absent.sock"):
        earshot.connect("absent.sock")


def test_a_sniper_sees_a_miner_who_sees_it_only_with_a_larger_aoi(start):
    miner = start(position=(600, 500), aoi=50, max_aoi=400)
    for x in range(340, 600, 40):
        start(position=(x, 500 + x % 80 - 30), aoi=50)
    sniper = start(position=(300, 500), aoi=400)
    miner.move(600, 503)
    wait_until(lambda: (avatar := seen(sniper, miner)) and avatar.position == (600, 503))
    assert not seen(miner, sniper)
    miner.set_aoi(400)
    wait_until(lambda: seen(miner, sniper))


def test_asyncio_tasks_share_a_client():
    async def play():
        control = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
        async with (
            await earshot.aio.start(position=(1, 1), control=control) as red,
            await earshot.aio.start(position=(2, 2), join=red.daemon.address) as blue,
        ):
            await red.set_state("Red")
            async for event in red.events():
                if isinstance(event, earshot.Enter):
                    break

            async def listen():
                heard = []
                async for event in blue.events():
                    if isinstance(event, earshot.Message):
                        heard.append(int(event.data))
                    if len(heard) == 50:
                        return heard

            await blue.subscribe()
            sayings = [red.say(str(n), reliable=True, to=blue.daemon.peer) for n in range(50)]
            heard, view, *_ = await asyncio.gather(listen(), blue.view(), *sayings)
            assert heard == list(range(50))
            assert view.peer == blue.daemon.peer
            with pytest.raises(earshot.Refused, match="outside"):
                await red.move(-1, 0)
            await red.set_aoi(10)
            assert (await red.view()).aoi == 10

            red.daemon.process.kill()
            with pytest.raises(earshot.Disconnected):
                async for _ in red.events():
                    pass

    asyncio.run(asyncio.wait_for(play(), PATIENCE))
