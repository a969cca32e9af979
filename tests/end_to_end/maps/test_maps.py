"""Maps, from the command line and on real daemons."""

import xml.etree.ElementTree as ElementTree
from pathlib import Path

import pytest
from support import attempt, next_event, run, seen, summary, wait_until

import earshot


@pytest.fixture
def rooms():
    """Two rooms of 10 by 10, with a gap at the top of the wall between them."""
    rows = ["." * 21] * 2 + ["." * 10 + "@" + "." * 10] * 8
    Path("rooms.map").write_text("type octile\nheight 10\nwidth 21\nmap\n" + "\n".join(rows))
    return "rooms.map"


@pytest.mark.parametrize("visibility", ["ray", "tile-path"])
def test_a_door_opens_and_closes_for_real_daemons_that_share_one_file(start, rooms, visibility):
    baked = run("earshot", "map", "bake", rooms, "--aoi=8", "--door=gate=10.5,0,10.5,2").strip()
    left = start(map=baked, aoi=8, visibility=visibility, position=(8, 1))
    right = start(map=baked, position=(13, 1))
    beside = start(map=baked, position=(7, 2))
    wait_until(lambda: seen(left, beside) and left.view().links)
    assert not seen(left, right)

    run("earshot", "ctl", right.daemon.control, "openDoor", "gate")
    next_event(left, earshot.Door, lambda door: door == earshot.Door("gate", True))
    wait_until(lambda: seen(left, right))
    beside.set_door("gate", False)
    next_event(left, earshot.Leave, lambda event: event.peer == right.daemon.peer)
    assert left.view().doors == {"gate": False}
    with pytest.raises(earshot.Refused, match='no door "gale"'):
        left.set_door("gale", True)


def test_a_daemon_bakes_a_source_and_refuses_a_world_with_another_map(start, rooms):
    first = start(map=rooms, aoi=8, position=(1, 1))
    Path("other.map").write_text(Path(rooms).read_text().replace("@", ".", 1))
    refused = attempt("earshotd", "--map=other.map", f"--join={first.daemon.address}")
    assert refused.returncode != 0
    assert "the world has another map" in refused.stderr


def test_a_swarm_on_a_map_is_scored_by_rays(rooms):
    flags = [f"--map={rooms}", "--peers=12", "--aoi=8", "--speed=1", "--seconds=5", "--seed=1"]
    run("earshot", "swarm", *flags, "--visibility=ray", "--out=real")
    run("earshot", "sim", *flags, "--out=blind")
    assert summary("real")["consistency"] > 0.9
    assert summary("real")["hidden_shown"] < 0.05 < summary("blind")["hidden_shown"]
    assert Path("real/map.emap").exists()


def test_a_drawing_has_obstacles_tiles_and_what_is_of_interest(rooms):
    def paths(*flags):
        svg = ElementTree.fromstring(run("earshot", "map", "draw", rooms, "--aoi=8", *flags))
        return {part.get("id"): part.get("d") for part in svg}

    by_ray = paths("--position=8,6")
    assert by_ray["solids"].count("L") == 4
    assert by_ray["tiles"].count("z") > 50
    assert by_ray["interest"] != paths("--position=8,6", "--visibility=euclidean")["interest"]
    assert "interest" not in paths()


def test_one_command_compares_the_filters_with_the_paper():
    text = run("earshot", "map", "compare", "--seconds=2", "--tile-area=1")
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    sets = {
        (row[0], row[1]): float(row[3]) for row in rows if row[:1] in (["indoors"], ["outdoors"])
    }
    assert len(sets) == 16
    assert sets["indoors", "ray"] < sets["indoors", "tile-path"] < sets["indoors", "euclidean"]
    assert ["Set: hex / euclidean", "1.17"] in [row[:2] for row in rows]
