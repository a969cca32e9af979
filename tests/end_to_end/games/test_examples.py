import array
import math
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys
from pathlib import Path

from support import PATIENCE, ROOT, free_port, next_event, run, seen, wait_until

import earshot

EXAMPLES = ROOT / "tools/examples"


def pixels_of(path, colour):
    data = path.read_bytes()
    start = struct.unpack_from("<I", data, 10)[0]
    return sum(data[at : at + 3] == bytes(reversed(colour)) for at in range(start, len(data), 3))


def open_game(spawn, monkeypatch, name, *flags):
    """Starts a game on a screen of its own, to which xdotool's keys then go."""
    screen = spawn("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-screen", 0, "900x640x24")
    monkeypatch.setenv("DISPLAY", ":" + screen.stdout.readline().strip())
    monkeypatch.setenv("SDL_RENDER_DRIVER", "software")
    monkeypatch.setenv("SDL_AUDIODRIVER", "disk")
    monkeypatch.setenv("SDL_DISKAUDIOFILE", f"{name}.heard")
    monkeypatch.setenv("SDL_DISKAUDIOFILEIN", f"{name}.said")
    game = spawn("earshot-game", "--name", name, *flags)
    window = run("xdotool", "search", "--sync", "--onlyvisible", "--name", f"Earshot: {name}")
    run("xdotool", "windowfocus", "--sync", window.split()[0])
    return game


def type_line(text):
    run("xdotool", "key", "Return", "type", text)
    run("xdotool", "key", "Return")


def test_the_game_walks_chats_and_draws_others(start, spawn, monkeypatch):
    bo = start(position=(560, 500))
    bo.set_state("Bo\tblue")
    mate = start(position=(50, 50), join=bo.daemon.address)
    mate.join_group("red", "sesame")
    mate.subscribe()
    flags = ["--join", bo.daemon.address, "--position=500,560", "--secret=sesame"]
    game = open_game(spawn, monkeypatch, "Ada", *flags)
    assert next_event(bo, earshot.Enter).avatar.state == b"Ada\tred"

    run("xdotool", "keydown", "Down")
    next_event(bo, earshot.Update, lambda event: event.avatar.position.y > 570)
    run("xdotool", "keyup", "Down")
    type_line("hi Bo")
    assert next_event(bo, earshot.Message).data == b"hi Bo"
    type_line("/w Bo psst")
    assert next_event(bo, earshot.Message, lambda event: event.direct).data == b"psst"
    type_line("/t go left")
    assert next_event(mate, earshot.Message, lambda event: event.group == "red").data == b"go left"
    bo.say("hi\x1b[2J Ada", reliable=True)
    assert "Bo: hi [2J Ada\n" in game.stdout

    run("xdotool", "key", "F12")
    picture = Path("screenshot.bmp")
    wait_until(lambda: picture.exists() and picture.stat().st_size > 900 * 640 * 3)
    assert pixels_of(picture, (255, 200, 80)) > 80, "the ball"
    game.terminate()
    assert game.wait(PATIENCE) == 0
    next_event(bo, earshot.Leave)


def test_the_game_shoots_scores_and_hands_the_ball_on(start, spawn, monkeypatch):
    bo = start(position=(420, 560), max_speed=100)
    bo.set_state("Bo\tblue")
    game = open_game(spawn, monkeypatch, "Ada", "--join", bo.daemon.address, "--position=500,500")
    ball = next_event(bo, earshot.EntityEnter).entity
    assert ball.persistent
    run("xdotool", "key", "space")
    shot = next_event(bo, earshot.EntityEnter).entity
    assert shot.state == b"red" and shot.velocity.x > 0

    run("xdotool", "keydown", "Left")
    assert next_event(bo, earshot.Shared, lambda event: event.key == "red").data == b"1"
    run("xdotool", "keyup", "Left")
    assert "red 1, blue 0\n" in game.stdout
    bo.move(500, 500, teleport=True)
    assert next_event(bo, earshot.EntityOwned).entity.id == ball.id

    run("xdotool", "keydown", "Down")
    ada = next_event(bo, earshot.Update, lambda event: event.avatar.position.y > 520).avatar
    run("xdotool", "keyup", "Down")
    wait_until(lambda: bo.view().peers[0].velocity == (0, 0))
    bo.spawn(*bo.view().peers[0].position, "blue")
    next_event(bo, earshot.Update, lambda event: event.avatar.position == (320, 500))
    assert ada.position != (320, 500)


def test_the_game_talks_only_while_a_key_is_held(start, spawn, monkeypatch):
    hum = array.array("f", (0.3 * math.sin(sample / 30) for sample in range(48_000)))
    Path("Ada.said").write_bytes(hum.tobytes() * 120)
    lobby = start(position=(500, 500), observer=True)
    join = ["--join", lobby.daemon.address]
    open_game(spawn, monkeypatch, "Bo", *join, "--position=480,450", "--team=blue")
    open_game(spawn, monkeypatch, "Ada", *join, "--position=520,450")
    wait_until(lambda: len(lobby.view().peers) == 2)

    def peaks():
        data = Path("Bo.heard").read_bytes()
        samples = array.array("f", data[: len(data) // 8 * 8])
        return max(samples[0::2]), max(samples[1::2])

    size = Path("Bo.heard").stat().st_size
    wait_until(lambda: Path("Bo.heard").stat().st_size > size + 48_000 * 8)
    assert peaks() == (0, 0)
    run("xdotool", "keydown", "v")
    wait_until(lambda: peaks()[1] > 0.1)
    left, right = peaks()
    assert right > 3 * left


def test_the_bot_repeats_what_it_hears(start, spawn):
    player = start(world=(100, 100))
    bot = spawn(sys.executable, EXAMPLES / "bot.py", player.daemon.address, stderr=subprocess.PIPE)
    try:
        wait_until(lambda: [avatar.state for avatar in player.view().peers] == [b"Parrot"])

        def answer():
            player.say("cracker", reliable=True)
            return [e.data for e in player.events(0.5) if isinstance(e, earshot.Message)]

        assert wait_until(answer)[0] == b"Squawk! cracker"
    finally:
        bot.send_signal(signal.SIGINT)
        bot.wait(PATIENCE)
    assert len((EXAMPLES / "bot.py").read_text().splitlines()) <= 10


def test_the_godot_script_moves_and_chats(start, spawn, tmp_path):
    port = free_port(socket.SOCK_STREAM)
    player = start(position=(100, 100))
    player.set_state("Zoë")
    player.subscribe()
    greeter = start(position=(150, 100), control=f"127.0.0.1:{port}")
    wait_until(lambda: (avatar := seen(greeter, player)) and avatar.state)
    project = shutil.copytree(EXAMPLES / "godot", tmp_path / "project")
    command = ["godot3-server", "--path", project, "--script", "greeter.gd", f"--port={port}"]
    godot = spawn(*command, env={**os.environ, "HOME": str(tmp_path)})
    assert next_event(player, earshot.Message).data == "Hello, Zoë".encode()
    wait_until(lambda: seen(player, greeter).position == (100, 100))
    assert seen(player, greeter).state == b"Greeter"
    player.say("bye", reliable=True)
    assert f"{player.daemon.peer} says bye" in godot.communicate(timeout=PATIENCE)[0]
