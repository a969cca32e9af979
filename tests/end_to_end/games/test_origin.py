"""Worlds whose lowest corner is not 0,0."""

import pytest
from support import attempt, run, seen, stored_objects, summary, wait_until

import earshot


def test_a_joiner_takes_the_origin_and_is_seen_at_a_negative_place(start):
    first = start(origin=(-500, -300), world=(1000, 600), position=(-20, -10))
    second = start(position=(-100, 50))
    wait_until(lambda: (avatar := seen(first, second)) and avatar.position == (-100, 50))
    run("earshot", "ctl", second.daemon.control, "move", "-30,-40")
    wait_until(lambda: (avatar := seen(first, second)) and avatar.position == (-30, -40))
    assert second.view().position == (-30, -40)
    with pytest.raises(earshot.Refused, match="1000x600 from -500,-300"):
        second.move(501, 0)


def test_a_joiner_with_another_origin_is_refused(start):
    first = start(origin=(-500, -500))
    refused = attempt("earshotd", "--origin=0,0", f"--join={first.daemon.address}")
    assert refused.returncode == 2
    assert "--origin -500,-500" in refused.stderr


def test_objects_keep_the_games_coordinates_in_views_and_in_the_store(start, serve):
    server = serve("--origin=-500,-500")
    maker = start(origin=(-500, -500), position=(-400, -400), world_server=server.address)
    made = maker.create_object(-410, -390, "well")
    other = start(position=(-300, -400), world_server=server.address)
    assert wait_until(lambda: other.view().objects)[0].position == (-410, -390)
    stored = stored_objects()[made.id]
    assert stored["position"] == {"x": -410, "y": -390}


@pytest.mark.parametrize("runner", ["sim", "swarm"])
def test_a_run_is_scored_as_one_from_the_corner(runner):
    flags = ["--peers=8", "--seconds=3", "--world=300x300", "--position=-100,-100"]
    run("earshot", runner, *flags, "--origin=-150,-150", "--out=run")
    assert summary("run")["consistency"] > 0.95
    assert summary("run")["drift"] < 10
