"""earshot identity, authority and ticket, and what games get to see of trust."""

import asyncio
import hashlib
import runpy
import struct
import sys
import time
from pathlib import Path

import pytest
from nacl.signing import SigningKey, VerifyKey
from support import ROOT, attempt, run

import earshot
from earshot import _protocol

EXAMPLE = ROOT / "tools/examples/issue_ticket.py"
DAY = 86_400


def mode(path):
    return Path(path).stat().st_mode & 0o777


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def fields(text):
    """Checks a ticket against game.pub, as the manual says to."""
    ticket = bytes.fromhex(text.strip().removeprefix("earshot-ticket-1-"))
    authority = Path("game.pub").read_text().strip().removeprefix("earshot-authority-public-1-")
    VerifyKey(bytes.fromhex(authority)).verify(b"earshot-ticket-1" + ticket[:-64], ticket[-64:])
    issued, expires, role, size = struct.unpack_from("<QQBB", ticket, 64)
    assert (ticket[:32].hex(), len(ticket)) == (authority, 146 + size)
    return issued, (ticket[32:64].hex(), expires - issued, role, ticket[82:-64].decode())


@pytest.fixture
def key():
    """Of ada.id, beside the authority `game`."""
    run("earshot", "authority", "game")
    return run("earshot", "identity", "ada.id").split()[1]


def ticket_command(key, **flags):
    flags = {"authority": "game", "player": key, "out": "ada.ticket", **flags}
    given = [f"--{name}={value}" for name, value in flags.items() if value is not None]
    return ["earshot", "ticket", *given]


def test_an_identity_is_made_once_and_is_the_daemons(start):
    printed = run("earshot", "identity", "ada.id")
    peer, key = printed.split()
    assert peer == hashlib.blake2b(bytes.fromhex(key), digest_size=32).hexdigest()[:16]
    assert mode("ada.id") == 0o600
    assert start(identity="ada.id").daemon.peer == peer
    again = attempt("earshot", "identity", "ada.id")
    assert (again.stdout, again.stderr) == (printed, "")


def test_a_migration_names_the_former_id_once():
    Path("old.id").write_text("earshot-identity 1\nid 26acc5664ede4d50\nlife 5\n")
    first, second = (attempt("earshot", "identity", "old.id") for _ in range(2))
    assert "migrated" in first.stderr and "26acc5664ede4d50" in first.stderr
    assert "26acc5664ede4d50" not in first.stdout
    assert (second.returncode, second.stdout, second.stderr) == (0, first.stdout, "")


def test_an_authoritys_secret_is_its_owners_alone():
    run("earshot", "authority", "game", umask=0o022)
    assert (mode("game"), mode("game.pub")) == (0o600, 0o644)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("authority game", "game exists"),
        ("authority ada.id", "ada.id exists"),
        ("authority half", "half.pub exists"),
        ("authority new.pub", "leave out .pub"),
        ("identity game", "not an identity file"),
    ],
)
def test_no_other_file_is_replaced(key, command, cause):
    Path("half.pub").write_text("mine")
    before = files()
    done = attempt("earshot", *command.split())
    assert (done.returncode, done.stdout, files()) == (2, "", before)
    assert cause in done.stderr


def test_a_ticket_is_a_players_for_a_day_and_replaces_an_earlier_one(key):
    before = int(time.time())
    assert run(*ticket_command(key)) == ""
    issued, rest = fields(Path("ada.ticket").read_text())
    assert before <= issued <= time.time()
    assert rest == (key, DAY, 0, "")
    run(*ticket_command(key.upper(), name="=Zoë #1", role="server", expires=366 * DAY))
    assert fields(Path("ada.ticket").read_text())[1] == (key, 366 * DAY, 2, "=Zoë #1")


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("player", "26acc5664ede4d50", "--player: this is a peer id"),
        ("player", "ada.id", "--player: expected a public key of 64 hex digits"),
        ("player", None, "--player PUBLIC_KEY is missing"),
        ("authority", "game.pub", "game.pub:1: this is an authority's public key"),
        ("authority", "ada.id", "this is an identity"),
        ("authority", "absent", "absent"),
        ("authority", None, "--authority FILE is missing"),
        ("name", "é" * 33, "--name may have 64 bytes, and this has 66"),
        ("name", "a\nb", "--name must be UTF-8, without control characters"),
        ("role", "king", "--role: expected player, admin or server"),
        ("expires", 0, "--expires"),
        ("expires", 366 * DAY + 1, "--expires"),
        ("out", "game", "game is left as it is"),
        ("out", "ada.id", "ada.id is left as it is"),
        ("out", ".", "this is a folder"),
        ("out", None, "--out TICKET is missing"),
    ],
)
def test_a_bad_ticket_is_refused_with_its_cause(key, flag, value, cause):
    before = files()
    done = attempt(*ticket_command(key, **{flag: value}))
    assert (done.returncode, done.stdout, files()) == (2, "", before)
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("name", "role"), [("", "player"), ("Zoë 李", "admin"), ("x" * 64, "server")]
)
def test_the_python_example_makes_the_same_bytes(key, name, role):
    made = run(*ticket_command(key, out="-", name=name or None, role=role, expires=600))
    issued, _ = fields(made)
    example = runpy.run_path(str(EXAMPLE))
    authority = example["read_authority"](Path("game"))
    player = bytes.fromhex(key)
    assert example["issue_ticket"](authority, player, name, role, issued, issued + 600) == made


def test_the_manuals_example_is_a_ticket_of_the_authority_that_it_names():
    shown = "".join(
        (ROOT / "docs/tickets.md").read_text().split("### An example")[1].split("```")[1].split()
    )
    authority, player = (bytes(SigningKey(bytes([n]) * 32).verify_key).hex() for n in (1, 2))
    Path("game.pub").write_text(f"earshot-authority-public-1-{authority}\n")
    assert fields(shown) == (1_800_000_000, (player, DAY, 1, "Ada"))


def test_the_python_example_runs_as_a_program(key):
    assert fields(run(sys.executable, EXAMPLE, "game", key, "Ada"))[1] == (key, DAY, 0, "Ada")
    assert "secret key" in attempt(sys.executable, EXAMPLE, "game.pub", key, "Ada").stderr


def test_every_client_blocks_and_unblocks(start):
    """The limit of the list shows what is on it."""
    peer = start()
    others = [f"{number:016x}" for number in range(1, 4100)]
    for other in others[:4096]:
        peer.block(other)

    def is_full():
        try:
            peer.block(others[-1])
        except earshot.Refused as error:
            return "4096" in str(error)
        peer.unblock(others[-1])
        return False

    async def with_aio(verb):
        async with await earshot.aio.connect(peer.daemon.control) as client:
            await getattr(client, verb)(others[0])

    for call in (
        lambda verb: getattr(peer, verb)(others[0]),
        lambda verb: asyncio.run(with_aio(verb)),
        lambda verb: run("earshot", "ctl", peer.daemon.control, verb, others[0]),
    ):
        call("unblock")
        assert not is_full()
        call("block")
        assert is_full()
    with pytest.raises(earshot.Refused, match="itself"):
        peer.block(peer.daemon.peer)
    assert "16 hex digits" in attempt("earshot", "ctl", peer.daemon.control, "block", "bob").stderr


@pytest.mark.parametrize(
    ("said", "read"),
    [
        (b'"verified":false', (False, None, None)),
        (b'"verified":true,"name":"Ada","role":"admin"', (True, "Ada", "admin")),
    ],
)
def test_the_python_client_reads_what_a_ticket_says(said, read):
    inbox = _protocol.Inbox()
    motion = b'"position":{"x":0,"y":0},"velocity":{"x":0,"y":0},"age":0'
    inbox.feed(b'{"update":{"peer":"0000000000000007","state":"",%s,%s}}\n' % (motion, said))
    avatar = inbox.events.popleft().avatar
    assert (avatar.verified, avatar.name, avatar.role) == read
