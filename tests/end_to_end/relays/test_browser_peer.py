"""The module for browsers, and the page of earshot relay --web, in Chromium."""

import contextlib
import gzip
import math
import re
import signal
import socket
from pathlib import Path

import pytest
from browser import chromium
from certificates import make_certificate
from support import BUILD, ROOT, free_port, need, next_event, run, wait_until
from tickets import player, ticket, words
from visitor import Visitor

import earshot

pytest.importorskip("selenium", reason="python3-selenium is not installed")

WEB = BUILD / "share/earshot/web"
MARKUP = '<img src=x onerror="document.title=1"></li><b>'


@pytest.fixture(autouse=True)
def built_module():
    need("chromium", "chromedriver")
    if not WEB.exists():
        pytest.skip("the module is not built; tools/build_web.sh builds it")


@pytest.fixture
def visit():
    with contextlib.ExitStack() as stack:
        yield lambda url, *flags: Visitor(stack.enter_context(chromium(800, 600, 1, flags)), url)


def place_of(client, peer):
    return next((avatar.position for avatar in client.view().peers if avatar.peer == peer), None)


def is_near(place, other):
    return place is not None and math.dist(place, other) < 1


def test_two_pages_a_game_and_a_hundred_bots_see_each_other_and_chat(
    relay, visit, start, background
):
    from selenium.webdriver import ActionChains, Keys

    server = relay("--max-speed=100", "--heading-unit=radians", web=True)
    bots = ["--peers=100", "--walk=players", "--say=20@0.1", "--wake=tick"]
    background("earshot", "host", f"--join={server.address}", *bots).says("100 of 100 joined")
    game = start(join=server.address, position=(510, 510))
    game.set_state("Native")
    game.subscribe()
    ada, bob = (visit(server.page).walk_in(name) for name in ("Ada", "<i>Bob</i>"))
    players = {ada.id, bob.id, game.daemon.peer}
    for page in (ada, bob):
        wait_until(lambda page=page: players - {page.id} <= page.places().keys())

    paths = {}

    def bots_that_moved():
        for peer, place in ada.places().items():
            paths.setdefault(peer, set()).add(place)
        return [peer for peer, places in paths.items() if len(places) > 5 and peer not in players]

    wait_until(lambda: len(bots_that_moved()) >= 10)
    speaker = "return new Promise((resolve) => stroll.peer.on('message', (m) => resolve(m.from)))"
    assert bob.run(speaker) not in players

    before = ada.place()
    ActionChains(ada.driver).key_down(Keys.ARROW_RIGHT).perform()
    wait_until(lambda: ada.place()[0] > before[0] + 10)
    ActionChains(ada.driver).key_up(Keys.ARROW_RIGHT).perform()
    wait_until(lambda: is_near(bob.places().get(ada.id), ada.place()))
    wait_until(lambda: is_near(place_of(game, ada.id), ada.place()))
    game.move(490, 495)
    for page in (ada, bob):
        wait_until(lambda page=page: is_near(page.places().get(game.daemon.peer), (490, 495)))

    bob.say(MARKUP)
    wait_until(lambda: f"<i>Bob</i>{MARKUP}" in ada.log())
    assert next_event(game, earshot.Message, lambda m: m.sender == bob.id).data == MARKUP.encode()
    game.say("Grüße \u202e" + MARKUP, reliable=True)
    for page in (ada, bob):
        wait_until(lambda page=page: f"NativeGrüße  {MARKUP}" in page.log())
        assert page.get("document.querySelectorAll('img, b, i').length") == 0
        assert "\ufffd" not in "".join(page.log()), "the bots' bytes are no words"
        assert page.driver.title == "Earshot" and page.errors() == []

    bob.driver.get("about:blank")
    wait_until(lambda: bob.id not in ada.places())


def test_a_tab_in_the_background_stays_in_the_world(relay, visit, start):
    server = relay(web=True)
    game = start(join=server.address, position=(500, 500))
    # Chromium otherwise waits five minutes before it lets timers run only once a minute.
    hurry = "--enable-features=IntensiveWakeUpThrottling:grace_period_seconds/1"
    page = visit(server.page, hurry).walk_in("Ada")
    next_event(game, earshot.Enter)
    page.run("""
        stroll.peer.on("message", () => stroll.peer.call("say", {data: document.visibilityState}));
    """)
    tab = page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    # Many times as long as a silent peer is waited for.
    assert not [event for event in game.events(15) if isinstance(event, earshot.Leave)]
    game.say("Still there?", reliable=True)
    assert next_event(game, earshot.Message).data == b"hidden"
    page.driver.switch_to.window(tab)
    assert page.log()[-1].endswith("Still there?")


def test_a_page_joins_a_private_world_over_tls_and_outlasts_its_relay(relay, visit, start):
    run("earshot", "keygen", "world.key")
    key = Path("world.key").read_text().split()[-1]
    server = relay("--key-file=world.key", *make_certificate("relay"), web=True)
    page = visit(f"{server.page}/#key={key}", "--ignore-certificate-errors").walk_in("Ada")
    game = start(join=server.address, key_file="world.key", position=(500, 500))
    game.subscribe()
    web = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    flags = [f"--join={server.address}", "--key-file=world.key", f"--web={web}"]
    other = relay(*flags, f"--url=wss://{web}", *make_certificate("other"))
    wait_until(lambda: page.run('return (await stroll.peer.call("stats")).liveRelays') == 2)
    wait_until(lambda: game.stats()["liveRelays"] == 2 and game.daemon.peer in page.places())
    server.end(signal.SIGKILL)
    page.say("Hello")
    assert next_event(game, earshot.Message).data == b"Hello"
    wait_until(lambda: game.stats()["relay"] == other.address)


def test_the_module_has_the_daemons_commands_with_its_own_key_and_ticket(
    relay, serve, visit, start
):
    run("earshot", "authority", "game")

    objects = serve(*words(player("objects", "server")))
    server = relay(*words(player("relay", "server")), f"--world-server={objects.address}", web=True)
    game = start(join=server.address, position=(5, 5), **player("game"))
    game.join_group("red", "secret")
    game.subscribe()
    page = visit(server.page)
    identity = page.run("return earshot.identity()")
    options = {"join": server.url, "identity": identity["text"], "settings": {"aoi": 120}}
    refusal = "return new earshot.Peer(arguments[0]).joined.catch((error) => error.message)"
    assert "needs a ticket" in page.run(refusal, options)
    assert "aoi" in page.run(refusal, options | {"settings": {"aoi": "far"}})

    options["ticket"] = ticket("Ada", identity["publicKey"]).read_text()
    outcome = page.run(
        """
        const peer = (globalThis.peer = new earshot.Peer(arguments[0]));
        const next = (name, wanted = () => true) =>
          new Promise((resolve) => peer.on(name, (event) => wanted(event) && resolve(event)));
        await peer.call("move", {position: {x: 10, y: 10}, teleport: true});
        await Promise.all([peer.joined, next("enter")]);
        const grouped = next("group", ({members}) => members.length > 0);
        await peer.call("joinGroup", {group: "red", secret: "secret"});
        await grouped;
        await peer.call("say", {data: new Uint8Array([0, 255]), group: "red", reliable: true});
        await peer.call("setShared", {key: "score", data: "1:0"});
        await peer.call("spawn", {position: {x: 12, y: 12}, state: "arrow"});
        const chest = await peer.call("createObject", {position: {x: 9, y: 9}, data: "gold"});
        const failure = (error) => [error.name, error.message, error.conflict ?? false];
        return {
          aoi: (await peer.call("view")).self.aoi,
          chest: [...chest.data],
          stale: await peer.call("changeObject", {id: chest.id, version: 9, data: ""})
            .catch(failure),
          unknown: await peer.call("fly").catch(failure),
          huge: await peer.call("say", {data: "x".repeat(200000)}).catch(failure),
        };
        """,
        options | {"worldServer": f"{server.url}/objects"},
    )
    assert (outcome["aoi"], bytes(outcome["chest"])) == (120, b"gold")
    assert outcome["stale"][::2] == ["EarshotError", True]
    assert "fly" in outcome["unknown"][1] and "bytes" in outcome["huge"][1]
    assert next_event(game, earshot.Message).data == b"\x00\xff"
    wait_until(lambda: game.view().shared and game.view().entities)
    assert [(one.peer, one.name) for one in game.view().peers] == [(identity["peer"], "Ada")]
    page.run("await peer.leave()")
    next_event(game, earshot.Leave)


def test_the_module_is_under_a_megabyte_compressed():
    files = [*WEB.glob("earshot*.js"), WEB / "earshot-core.wasm"]
    assert sum(len(gzip.compress(file.read_bytes())) for file in files) < 1_000_000


def test_the_declarations_have_every_command_and_event_of_the_control_socket():
    schema = (ROOT / "proto/control.proto").read_text()
    declared = (WEB / "earshot-types.d.ts").read_text()

    def fields(message):
        body = re.search(rf"^message {message} {{.*?oneof \w+ {{(.*?)}}", schema, re.M | re.S)[1]
        names = re.findall(r"(\w+) = \d+;", body)
        return {re.sub("_(.)", lambda match: match[1].upper(), name) for name in names}

    def members(interface):
        body = re.search(rf"interface {interface} {{(.*?)^}}", declared, re.M | re.S)[1]
        return set(re.findall(r"^    (\w+):", body, re.M))

    assert members("Commands") == fields("Request") - {"subscribe"}
    assert members("Events") - {"closed"} == fields("EventLine")
