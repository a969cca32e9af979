"""Worlds with an authority, on real daemons."""

from pathlib import Path

import pytest
from support import attempt, run, seen, start_crowd, wait_until
from tickets import player, words

import earshot


@pytest.fixture(autouse=True)
def authority(built_programs):
    run("earshot", "authority", "game")


def refusal(entry, flags):
    done = attempt("earshotd", "--join", entry.daemon.address, "--join-timeout=30", *words(flags))
    assert done.returncode == 2, done.stderr
    return done.stderr


def ban(peer, address, *more, authority="game"):
    return attempt("earshot", "ban", f"--authority={authority}", f"--join={address}", peer, *more)


def test_games_see_the_name_and_the_role_of_a_ticket(start):
    ada = start(authority="game.pub", position=(1, 1), **player("Ada", "admin"))
    zoe = start(position=(2, 2), **player("Zoë <b>"))
    shown = wait_until(lambda: (one := seen(zoe, ada)) and one.verified and one.name and one)
    assert (shown.name, shown.role) == ("Ada", "admin")
    assert wait_until(lambda: (one := seen(ada, zoe)) and one.name) == "Zoë <b>"


def test_one_that_is_turned_away_is_told_why(start):
    entry = start(authority="game.pub", **player("ada"))
    run("earshot", "authority", "other")
    assert "needs a ticket, and this peer has none" in refusal(entry, {})
    assert "of another authority" in refusal(entry, player("eve", authority="other"))
    assert "is for player" in refusal(entry, {**player("bob"), "ticket": "ada.ticket"})
    # It joins, and its ticket then runs out.
    brief = player("tim", expires=3)
    assert "--ticket expired at" in refusal(entry, brief)
    assert "--ticket tim.ticket expired at" in refusal(entry, brief)
    wait_until(lambda: entry.view().peers == [])


@pytest.mark.parametrize("count", [12, pytest.param(100, marks=pytest.mark.heavy)])
def test_a_banned_player_leaves_every_view_and_cannot_come_back(start, count):
    places = [(400 + 12 * (n % 10), 400 + 12 * (n // 10)) for n in range(count)]
    passes = [player(f"p{n}") for n in range(count)]
    *others, cheat = start_crowd(
        start, [{**flags, "position": place} for flags, place in zip(passes, places, strict=True)]
    )
    wait_until(lambda: all(seen(one, cheat) for one in others))

    assert ban(cheat.daemon.peer, others[0].daemon.address).returncode == 0
    wait_until(lambda: not any(seen(one, cheat) for one in others))
    assert cheat.daemon.process.wait(60) == 2
    assert "has banned this player" in cheat.daemon.diagnostics()

    late = start(position=(1, 1), **player("late"))
    for entry in (others[-1], others[count // 2], late):
        assert "banned" in refusal(entry, passes[-1])
    wait_until(lambda: all(len(one.view().peers) == count - 2 for one in others))


def test_a_file_of_bans_outlasts_an_empty_world(start):
    keeper = {**player("ada"), "bans": "bans.txt"}
    cheat = player("eve")
    first = start(**keeper)
    assert ban(run("earshot", "identity", "eve.id")[:16], first.daemon.address).returncode == 0
    first.close()
    assert "banned" in refusal(start(join=[], **keeper), cheat)


def test_the_object_server_knows_tickets_roles_and_bans(serve, start):
    flags = words({**player("server", "server"), "bans": "bans.txt"})
    server = serve(*flags, "--objects-by=admins")
    here = {"world_server": server.address, "position": (1, 1)}
    admin = start(**here, **player("ada", "admin"))
    guest = start(**here, **player("eve"))
    made = admin.create_object(1, 1, locked=True)
    for forbidden in (lambda: guest.create_object(1, 1), lambda: guest.delete_object(made.id)):
        with pytest.raises(earshot.Forbidden):
            forbidden()

    assert ban(guest.daemon.peer, admin.daemon.address).returncode == 0
    wait_until(
        lambda: Path("bans.txt").exists() and "earshot-ban-1" in Path("bans.txt").read_text()
    )
    # And the other way: from the server to the peers.
    other = start(**here, **player("bob"))
    assert ban(other.daemon.peer, server.address).returncode == 0
    assert other.daemon.process.wait(60) == 2


def test_a_ban_that_cannot_be_given_says_why(start):
    address = start(**player("ada")).daemon.address
    run("earshot", "authority", "other")
    for done, cause in [
        (ban("00000000000000ff", address, authority="other"), "no authority, or another one"),
        (ban("00000000000000ff", address, authority="game.pub"), "game.pub"),
        (ban("eve", address), "expected 16 hex digits"),
    ]:
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
