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


def test_the_game_walks_chats_and_draws_others(start, spawn, monkeypatch):
    screen = spawn("Xvfb", "-displayfd", 1, "-nolisten", "tcp", "-screen", 0, "900x640x24")
    monkeypatch.setenv("DISPLAY", ":" + screen.stdout.readline().strip())
    monkeypatch.setenv("SDL_RENDER_DRIVER", "software")
    blue = start(position=(560, 500))
    blue.set_state("Blue")
    game = spawn(
        "earshot-game", "--name", "Red", "--join", blue.daemon.address, "--position=500,500"
    )
    assert next_event(blue, earshot.Enter).avatar.state == b"Red"

    window = run("xdotool", "search", "--sync", "--onlyvisible", "--name", "Earshot: Red").split()[
        0
    ]
    run("xdotool", "windowfocus", "--sync", window, "keydown", "Down")
    next_event(blue, earshot.Update, lambda event: event.avatar.position.y > 510)
    run("xdotool", "keyup", "Down", "key", "Return", "type", "hi Blue")
    run("xdotool", "key", "Return")
    assert next_event(blue, earshot.Message).data == b"hi Blue"
    blue.say("hi\x1b[2J Red", reliable=True)
    assert "Blue: hi [2J Red\n" in game.stdout

    run("xdotool", "key", "F12")
    picture = Path("screenshot.bmp")
    wait_until(lambda: picture.exists() and picture.stat().st_size > 900 * 640 * 3)
    assert pixels_of(picture, (110, 220, 160)) > 150
    game.terminate()
    assert game.wait(PATIENCE) == 0
    next_event(blue, earshot.Leave)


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
