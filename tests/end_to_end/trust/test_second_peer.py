"""A peer that was written from the manual talks to earshotd."""

import contextlib
import itertools
import socket
import time
from pathlib import Path

import pytest
from nacl.exceptions import BadSignatureError
from nacl.signing import SigningKey
from second_peer import SETTING, Link, Peer, check_ticket, decode, issue_ban, issue_ticket, peer_id
from support import PATIENCE, ROOT, run

AUTHORITY = SigningKey(bytes([1]) * 32)
AUTHORITY_KEY = bytes(AUTHORITY.verify_key)
HOUR = 3600
NO_TICKET, FOREIGN_TICKET, EXPIRED_TICKET, BANNED = 1, 2, 3, 4

in_both_worlds = pytest.mark.parametrize("private", [False, True], ids=["public", "private"])


def player(authority=AUTHORITY, age=0, life=0):
    """With a ticket for an hour."""
    identity, issued = SigningKey.generate(), int(time.time()) - age
    ticket = issue_ticket(authority, bytes(identity.verify_key), issued, issued + HOUR)
    return Peer(identity, life, ticket)


def bans_of(ids):
    return [issue_ban(AUTHORITY, f"{number:016x}", int(time.time())) for number in ids]


def asking_from(first):
    return {"bans": {"wanted_from": first}}


def settings(packet):
    pairs = (decode(setting, SETTING) for setting in packet["welcome"]["settings"])
    return {pair["name"].decode(): pair["value"].decode() for pair in pairs}


def link_after_handing_over(world, bans):
    link = world.link(player())
    link.call()
    link.confirm({"bans": {"bans": bans, "wanted_from": 0}})
    assert link.receive()["bans"] == {"bans": bans}
    return link


@pytest.fixture
def world(start):
    """Starts a daemon, whose `link` makes a link to it from a port of its own."""
    with contextlib.ExitStack() as stack:

        def start_one(private=False, tickets=False, **flags):
            world_key = None
            if private:
                run("earshot", "keygen", "world.key")
                digits = Path("world.key").read_text().split("earshot-key-1-")[1][:64]
                world_key, flags["key_file"] = bytes.fromhex(digits), "world.key"
            if tickets:
                key, now = run("earshot", "identity", "ada.id").split()[1], int(time.time())
                ticket = issue_ticket(AUTHORITY, bytes.fromhex(key), now, now + HOUR, 1, "Zoë")
                Path("ada.ticket").write_text(f"earshot-ticket-1-{ticket.hex()}\n")
                Path("game.pub").write_text(f"earshot-authority-public-1-{AUTHORITY_KEY.hex()}\n")
                flags.update(identity="ada.id", ticket="ada.ticket", authority="game.pub")
            client = start(**flags)
            host, port = client.daemon.address.split(":")

            def link(peer):
                udp = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                udp.settimeout(PATIENCE)
                udp.connect((host, int(port)))
                return Link(peer, udp, world_key)

            client.link = link
            return client

        yield start_one


def test_the_manuals_example_ticket_is_made_and_checked():
    manual = (ROOT / "docs/tickets.md").read_text()
    shown = "".join(manual.split("### An example")[1].split("```")[1].split())
    key = bytes(SigningKey(bytes([2]) * 32).verify_key)
    ticket = issue_ticket(AUTHORITY, key, 1_800_000_000, 1_800_086_400, 1, "Ada")
    assert (f"earshot-ticket-1-{ticket.hex()}", peer_id(key)) == (shown, "c11ae4092c561014")
    assert check_ticket(ticket, 1_800_086_430) == (1, "Ada")
    with pytest.raises(ValueError, match="expired"):
        check_ticket(ticket, 1_800_086_431)
    with pytest.raises(BadSignatureError):
        check_ticket(ticket.replace(b"Ada", b"Bob"), 1_800_000_000)


@in_both_worlds
@pytest.mark.parametrize("lasting", [False, True], ids=["life-0", "lasting"])
def test_a_sealed_knock_gets_a_sealed_welcome(world, private, lasting):
    ada = world(private, world=(800, 600), **({"identity": "ada.id"} if lasting else {}))
    # The pair's key depends on whose tag is lower, so each end must be that one once.
    first = ada.link(Peer(SigningKey.generate()))
    first.call()
    assert (peer_id(first.other.player), first.other.life != 0) == (ada.daemon.peer, lasting)
    for is_lower in (False, True):
        peers = (Peer(SigningKey.generate(), life=7 if lasting else 0) for _ in itertools.count())
        link = ada.link(next(p for p in peers if (p.card.tag < first.other.tag) == is_lower))
        link.call()
        link.confirm({"knock": {}})
        assert settings(link.receive())["world"] == "800x600"


@pytest.mark.parametrize("compress", ["zlib", "none"])
def test_bodies_are_read_deflated_or_not(world, compress):
    link = world(compress=compress).link(Peer(SigningKey.generate()))
    welcome = settings(link.call(knock={}, padding=bytes(400)))
    assert (welcome["cast"], link.was_deflated) == ("predictive", compress == "zlib")
    link.confirm({})
    link.send({"knock": {}}, deflate=True)
    assert (settings(link.receive()), link.was_deflated) == (welcome, compress == "zlib")


@in_both_worlds
def test_each_end_takes_the_others_ticket(world, private):
    link = world(private, tickets=True).link(player(life=1))
    authority = link.call(knock={}, padding=bytes(400))["welcome"]["authority"]
    assert authority == AUTHORITY_KEY
    assert check_ticket(link.other.ticket(authority), time.time()) == (1, "Zoë")
    link.confirm({"knock": {}})
    assert link.receive()["welcome"]["authority"] == AUTHORITY_KEY


@in_both_worlds
def test_bans_are_handed_over_and_read_back_in_pages(world, private):
    bans = bans_of(range(101, 115))
    link = link_after_handing_over(world(private, tickets=True), bans[:7])
    forged = issue_ban(SigningKey.generate(), f"{100:016x}", int(time.time()))
    link.send({"bans": {"bans": [forged]}})
    link.send({"bans": {"bans": bans[7:], "wanted_from": 0}})
    assert link.receive()["bans"] == {"bans": bans[:12], "next": 113}
    link.send(asking_from(113))
    assert link.receive()["bans"] == {"bans": bans[12:]}


def test_the_token_is_echoed_until_it_is_no_longer_sent(world):
    link = world().link(Peer(SigningKey.generate()))
    link.call()
    link.confirm({"knock": {}})
    link.send({"knock": {}})
    assert [link.receive()["token_echo"] for _ in range(2)] == [link.token] * 2
    link.send({"knock": {}})
    assert link.receive().keys() & {"welcome", "token_echo"} == {"welcome"}


@in_both_worlds
def test_a_ticket_that_will_not_do_is_refused_with_its_cause(world, private):
    ada = world(private, tickets=True)
    banned, lender = player(), player()
    ban = issue_ban(AUTHORITY, peer_id(banned.card.player), int(time.time()))
    link_after_handing_over(ada, [ban])
    borrower = Peer(SigningKey.generate(), ticket=lender.card.ticket(AUTHORITY_KEY))
    for peer, refusal in [
        (Peer(SigningKey.generate()), {"refusal": NO_TICKET}),
        (player(authority=SigningKey.generate()), {"refusal": FOREIGN_TICKET}),
        (borrower, {"refusal": FOREIGN_TICKET}),
        (player(age=2 * HOUR), {"refusal": EXPIRED_TICKET}),
        (banned, {"refusal": BANNED, "ban": ban}),
    ]:
        link = ada.link(peer)
        link.call()
        assert link.refusal() == refusal


# The daemon replies in the order of the requests. So in the tests below, a reply to a bad datagram
# would come before that to the good one which follows it.


def test_a_confirmation_without_a_challenge_gets_no_refusal(world):
    link = world(tickets=True).link(Peer(SigningKey.generate()))
    link.call()
    link.confirm({"knock": {}})
    assert link.refusal() == {"refusal": NO_TICKET}


@in_both_worlds
def test_a_replayed_datagram_gets_no_reply(world, private):
    bans = bans_of([1, 2, 3])
    link = world(private, tickets=True).link(player())
    link.call()
    confirmation = link.confirm({"bans": {"bans": bans, "wanted_from": 1}})
    assert link.receive()["bans"]["bans"] == bans
    request = link.seal(asking_from(2))
    link.udp.send(request)
    assert link.receive()["bans"]["bans"] == bans[1:]
    link.udp.send(confirmation)
    link.udp.send(request)
    link.send(asking_from(3))
    assert link.receive()["bans"]["bans"] == bans[2:]


@in_both_worlds
def test_an_altered_datagram_gets_no_reply_and_does_not_use_up_its_counter(world, private):
    bans = bans_of([1, 2])
    link = link_after_handing_over(world(private, tickets=True), bans)
    request = link.seal(asking_from(1))
    for at, byte in enumerate(request):
        link.udp.send(request[:at] + bytes([byte ^ 1]) + request[at + 1 :])
    link.send(asking_from(2))
    assert link.receive()["bans"]["bans"] == bans[1:]
    link.udp.send(request)
    assert link.receive()["bans"]["bans"] == bans


def test_a_confirmation_with_a_wrong_echo_gets_no_reply(world):
    bans = bans_of([1, 2])
    ada = world(tickets=True)
    link_after_handing_over(ada, bans)
    link = ada.link(player())
    token = link.call()["hello"]["token"]
    link.confirm({**asking_from(1), "token_echo": token ^ 1})
    link.confirm(asking_from(2))
    assert link.receive()["bans"]["bans"] == bans[1:]


def test_a_private_world_answers_no_call_without_its_key(world):
    link = world(private=True).link(Peer(SigningKey.generate()))
    call = {"hello": {"call": 1}, "challenge": 2, "padding": bytes(100)}
    for world_key in (None, bytes(32)):
        Link(link.own, link.udp, world_key).send_clear(call)
    assert link.call()["hello"]["answers"] != 1
