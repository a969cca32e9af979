"""The builds for Windows and Arm, under Wine and QEMU, among peers of this machine."""

import json
import re
import shutil
import signal
import socket
from pathlib import Path

import pytest
from certificates import make_certificate
from release_files import release_file
from support import BUILD, ROOT, attempt, free_port, next_event, run, wait_until

import earshot

WINE = ROOT / "tools/platforms/wine.sh"
QEMU = ["qemu-aarch64-static", "-L", "/usr/aarch64-linux-gnu"]
SYSTEMS = ["windows", "arm64"]


def command(system, program):
    if system == "windows":
        return [WINE, ROOT / f"build-windows/{program}.exe"]
    return [*QEMU, ROOT / "build-arm" / program]


@pytest.fixture
def keyed(start):
    run("earshot", "keygen", "wörld.key")
    linux = start(key_file="wörld.key", position=(100, 100))
    linux.subscribe()
    return linux


def wait_to_see(watcher, peer, position):
    wait_until(lambda: (peer, position) in [(a.peer, a.position) for a in watcher.view().peers])


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_seeded_world_sends_the_same_bytes(system):
    here = run(BUILD / "test-bin/earshot-wire-bytes").splitlines()
    assert int(re.search(r"(\d+) in view", here[-1])[1]) > 2
    assert run(*command(system, "test-bin/earshot-wire-bytes")).splitlines() == here


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_daemon_moves_and_chats_in_a_keyed_world(system, keyed, background):
    control = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    Path("peer.toml").write_bytes('key-file = "wörld.key"\r\nposition = "150,100"\r\n'.encode())
    flags = ["--config=peer.toml", f"--join={keyed.daemon.address}", f"--control={control}"]
    files = ["--identity=Zoë.id", "--log=Zoë.jsonl", "--exit-with-client"]
    # Wine cannot tell whose a Linux process is.
    daemon = background(*command(system, "bin/earshotd"), *flags, *files, "--control-any-user")
    peer = daemon.says(r"ready (\S+) ")[1]
    with earshot.connect(control, timeout=60) as guest:
        guest.subscribe()
        wait_to_see(keyed, peer, (150, 100))
        guest.move(160, 110)
        keyed.move(90, 95)
        wait_to_see(keyed, peer, (160, 110))
        wait_to_see(guest, keyed.daemon.peer, (90, 95))
        guest.say("grüß dich", reliable=True)
        assert next_event(keyed, earshot.Message).data.decode() == "grüß dich"
        keyed.say("hello", reliable=True)
        assert next_event(guest, earshot.Message).data == b"hello"
    # QEMU does not let a program ask whether a TCP client has gone or only stopped sending.
    assert daemon.end(signal.SIGTERM if system == "arm64" else None) == 0
    next_event(keyed, earshot.Leave)
    assert run("earshot", "identity", "Zoë.id").split()[0] == peer
    assert [json.loads(line) for line in Path("Zoë.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_daemon_joins_through_a_relay_by_tls(system, relay, start, background):
    door = relay(*make_certificate("relay"), web=True)
    url = door.page.replace("https://", "wss://")
    linux = start(join=door.address, position=(100, 100))
    flags = [f"--join={url}", "--ca-file=relay.pem", "--position=150,100"]
    daemon = background(*command(system, "bin/earshotd"), *flags)
    wait_to_see(linux, daemon.says(r"ready (\S+) ")[1], (150, 100))


def test_windows_opens_every_kind_of_file_under_a_name_beyond_ascii(background):
    Path("Jörg 李").mkdir()
    names = ["authority", "id", "ticket", "bans", "map", "log", "keys"]
    authority, identity, ticket, bans, rooms, log, keys = (f"Jörg 李/{name}" for name in names)
    run("earshot", "authority", authority)
    player = run("earshot", "identity", identity).split()[1]
    run("earshot", "ticket", "--authority", authority, "--player", player, "--out", ticket)
    Path("rooms.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n.@.\n")
    run("earshot", "map", "bake", "rooms.map", "--aoi=8", "--out", rooms)
    flags = [f"--authority={authority}.pub", f"--identity={identity}", f"--ticket={ticket}"]
    flags += [f"--bans={bans}", f"--map={rooms}", f"--log={log}", f"--key-log={keys}", "--aoi=8"]
    background(*command("windows", "bin/earshotd"), *flags).says("ready ")
    assert Path(log).exists() and Path(keys).exists()


CLIENT = r"""
#include <stdio.h>
#include <winsock2.h>

int main(int count, char** arguments) {
  WSADATA library;
  WSAStartup(0x202, &library);
  struct sockaddr_in daemon = {AF_INET, htons(atoi(arguments[1])), {{{127, 0, 0, 1}}}};
  SOCKET line = socket(AF_INET, SOCK_STREAM, 0);
  char reply[4096] = "{\"view\":{}}\n";
  connect(line, (struct sockaddr*)&daemon, sizeof daemon);
  send(line, reply, strlen(reply), 0);
  printf("%.*s", recv(line, reply, sizeof reply, 0), reply);
}
"""


def test_windows_serves_its_own_user_and_no_unknown_one(background):
    port = free_port(socket.SOCK_STREAM)
    background(*command("windows", "bin/earshotd"), f"--control=127.0.0.1:{port}").says("ready ")
    Path("client.c").write_text(CLIENT)
    run("x86_64-w64-mingw32-gcc-posix", "client.c", "-lws2_32", "-o", "client.exe")
    assert "view" in json.loads(run(WINE, "client.exe", port))
    with earshot.connect(f"127.0.0.1:{port}") as stranger, pytest.raises(earshot.Refused):
        stranger.view()


def test_windows_names_a_port_that_is_taken_and_a_socket_that_it_lacks(keyed):
    taken = attempt(*command("windows", "bin/earshotd"), f"--listen={keyed.daemon.address}")
    assert taken.returncode == 1 and keyed.daemon.address in taken.stderr
    unix = attempt(*command("windows", "bin/earshotd"), "--control=a.sock")
    assert unix.returncode == 2 and "--control" in unix.stderr


GAME = r"""
#include <earshot.h>
#include <stdio.h>
#include <windows.h>

int main(int count, char** arguments) {
  const char* options[] = {arguments[1], "key-file=w\xc3\xb6rld.key", "position=150,100",
                           "thread=1", 0};
  earshot_peer* peer;
  if (earshot_create(options, &peer) != EARSHOT_OK) return puts(earshot_error()), 1;
  for (; earshot_poll(peer) == EARSHOT_OK; Sleep(10)) {
    const earshot_avatar* other = earshot_view(peer)[0];
    if (other) earshot_move(peer, other->x + 10, other->y, 0);
    for (const earshot_event* event; (event = earshot_next_event(peer));) {
      if (event->kind != EARSHOT_MESSAGE) continue;
      if (event->size == 0) return earshot_destroy(peer), 0;
      earshot_say(peer, EARSHOT_EVERYONE, event->data, event->size, EARSHOT_RELIABLE);
    }
  }
  return puts(earshot_error()), 1;
}
"""


def test_a_windows_game_with_the_released_dll_follows_and_echoes(keyed, background):
    shutil.unpack_archive(release_file("*-win-x64.zip"))
    (tree,) = Path().glob("earshot-*-win-x64")
    Path("game.c").write_text(GAME)
    flags = [f"-I{tree}/include", f"-L{tree}/lib", "-learshot", "-o", tree / "bin/game.exe"]
    run("x86_64-w64-mingw32-gcc-posix", "game.c", *flags)
    game = background(WINE, tree / "bin/game.exe", f"join={keyed.daemon.address}")
    peer = next_event(keyed, earshot.Enter).avatar.peer
    wait_to_see(keyed, peer, (110, 100))
    keyed.move(120, 130)
    wait_to_see(keyed, peer, (130, 130))
    keyed.say("echo", reliable=True)
    assert next_event(keyed, earshot.Message).data == b"echo"
    keyed.say("", reliable=True)
    assert game.end() == 0


@pytest.mark.parametrize("name", ["bin/earshot.dll", "bin/earshotd.exe", "lib/earshot_godot.dll"])
def test_a_windows_file_needs_only_windows_and_exports_only_its_api(name):
    table = run("x86_64-w64-mingw32-objdump", "-p", ROOT / "build-windows" / name)
    needed = {dll.lower() for dll in re.findall(r"DLL Name: (\S+)\.dll", table)}
    assert "kernel32" in needed
    own = "advapi32 bcrypt crypt32 iphlpapi kernel32 msvcrt mswsock winmm ws2_32"
    assert needed <= {"earshot", *own.split()}
    exported = re.findall(r"^\t\[ *\d+\] (\w+)$", table, re.MULTILINE)
    assert bool(exported) == name.endswith(".dll")
    assert all(symbol.startswith("earshot_") for symbol in exported)
