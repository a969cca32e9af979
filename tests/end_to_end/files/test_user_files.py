"""Users' files, through the commands that read and write them."""

from base64 import b64decode
from pathlib import Path

import pytest
from support import attempt, run, stored_objects, summary

import earshot

WORLD = ["earshot", "world", "--store=world.db"]
SMALL = ["--peers=3", "--seconds=1"]


def test_an_import_in_a_windows_encoding_needs_the_flag_and_keeps_its_text():
    Path("loot.csv").write_bytes("x;y;text\r\n120;90;épée\u00a01\r\n".encode("cp1252"))
    done = attempt(*WORLD, "--import=loot.csv")
    assert (done.returncode, "loot.csv:2: " in done.stderr) == (2, True)
    assert "--encoding" in done.stderr
    run(*WORLD, "--import=loot.csv", "--encoding=windows-1252")
    assert b64decode(stored_objects()[1]["data"]).decode() == "épée\u00a01"


def test_a_daemon_reads_a_config_as_powershell_saves_it_and_passes_on_the_choice_of_objects(start):
    Path("room.tmx").write_text(
        "<map width='9' height='9' tilewidth='10' tileheight='10'><objectgroup name='Obstacles'>"
        "<object name='player' x='40' y='0' width='10' height='90'/>"
        "<object x='0' y='0' width='5' height='5'/></objectgroup></map>"
    )
    config = "map = 'room.tmx'\r\nmap-skip = ['player']\r\nvisibility = 'ray'\r\naoi = +80\r\n"
    Path("peer.toml").write_text(config, encoding="utf-16", newline="")
    left = start(config="peer.toml", position=(20, 50))
    right = start(config="peer.toml", position=(70, 50))
    entered = next(event for event in left.events(60) if isinstance(event, earshot.Enter))
    assert (entered.avatar.peer, left.view().aoi) == (right.daemon.peer, 80)


@pytest.mark.parametrize(
    ("command", "started"),
    [
        ("earshotd", "ready"),
        ("earshot host --peers=1", "starting 1 peers"),
        ("earshot collect --listen=127.0.0.1:0", "waiting for hosts"),
    ],
)
def test_only_a_file_that_encoding_applies_to_asks_for_it(background, command, started):
    Path("room.tmx").write_text(
        "<map width='9' height='9' tilewidth='10' tileheight='10'><objectgroup name='Bâtiments'>"
        "<object x='0' y='0' width='5' height='5'/></objectgroup></map>",
        encoding="cp1252",
    )
    words = [*command.split(), "--map=room.tmx", "--map-layers=Bâtiments"]
    assert "room.tmx:1: this is not UTF-8" in (error := attempt(*words).stderr)
    assert "--encoding windows-1252" in error
    background(*words, "--encoding=windows-1252").says(started)
    error = attempt(*command.split(), "--config=room.tmx").stderr
    assert error.endswith("room.tmx:1: this is not UTF-8 text; save it as UTF-8\n")


@pytest.mark.parametrize("flag", [["--trace-skip", ""], ["--trace-skip="], ["--config=skip.toml"]])
def test_an_empty_id_skips_the_rows_without_one(flag):
    Path("skip.toml").write_text("trace-skip = ''")
    rows = [
        f"{time},{name},{time},{y}" for time in range(3) for y, name in enumerate(["a", "b", ""])
    ]
    Path("match.csv").write_text("\n".join(["time,id,x,y", *rows]))
    run("earshot", "sim", *flag, "--trace=match.csv", "--out=run")
    assert summary("run")["peers"] == 2


@pytest.mark.parametrize(
    "command",
    [
        "map town --out mine.txt",
        "map bake town.tmj --aoi 5 --out mine.txt",
        "map draw town.tmj --aoi 5 --out mine.txt",
        "world --store world.db --import loot.csv --export mine.txt",
        "report run --out mine.txt",
        "bench --most-peers 20 --processes 0 --seconds 1 --plot mine.txt",
    ],
)
def test_no_command_replaces_a_file_unasked(command):
    run("earshot", "map", "town", "--blocks=1", "--out=town.tmj")
    run("earshot", "sim", *SMALL, "--out=run")
    Path("loot.csv").write_text("x,y\n1,2\n")
    Path("mine.txt").write_text("my notes")
    done = attempt("earshot", *command.split())
    assert (done.returncode, "mine.txt: the file exists; add --force" in done.stderr) == (2, True)
    assert Path("mine.txt").read_text() == "my notes"
    run("earshot", *command.split(), "--force")
    assert Path("mine.txt").read_bytes() != b"my notes"


def test_a_report_renews_its_runs_own_page_and_nothing_else():
    run("earshot", "sim", *SMALL, "--out=run")
    for _ in range(2):
        run("earshot", "report", "run")
    Path("tables").mkdir()
    for name, flags in (("run/report.html", []), ("tables/peers.csv", ["--csv", "--out=tables"])):
        Path(name).write_text("my notes")
        assert "add --force" in attempt("earshot", "report", "run", *flags).stderr
        assert Path(name).read_text() == "my notes"
    assert [path.name for path in Path("tables").iterdir()] == ["peers.csv"]
