"""What a player feels, on real daemons."""

import pytest
from support import next_event, run, seen, summary, wait_until

import earshot


def test_world_time_dates_a_message_and_a_state_across_a_slow_line(start):
    red = start(position="100,100", delay=150)
    blue = start(position="130,100", delay=150)
    wait_until(lambda: seen(blue, red) and seen(red, blue))
    wait_until(lambda: blue.clock().error < 0.02)
    blue.subscribe()
    before = red.clock().world_time
    red.set_state("armed")
    red.say("bang", reliable=True, radius=50)
    after = red.clock().world_time
    update = next_event(blue, earshot.Update, lambda event: event.avatar.state == b"armed")
    message = next_event(blue, earshot.Message)
    assert blue.clock().world_time > before + 0.12
    assert before - 0.05 < message.sent_at < after + 0.1
    assert before - 0.05 < update.avatar.sent_at <= blue.clock().world_time - 0.1
    assert wait_until(lambda: blue.view(smooth=False).links[0].rtt_ms) >= 299


def test_a_velocity_and_a_heading_in_degrees_arrive(start):
    red = start(position="100,100", heading_unit="degrees")
    blue = start(position="130,100")
    wait_until(lambda: seen(blue, red))
    blue.subscribe()
    red.move(100, 100, velocity=(0, 5), heading=-90)
    next_event(blue, earshot.Update, lambda event: event.avatar.velocity == (0, 5))
    wait_until(lambda: seen(blue, red).heading == 270)
    with pytest.raises(earshot.Refused, match="ttl"):
        red.say("x", reliable=True, ttl=1)


def test_the_blocking_client_changes_objects_without_waiting(start, serve):
    client = start(position="100,100", world_server=serve().address)
    made = client.create_object_nowait(110, 100, "coin")
    assert client.view().position == (100, 100)
    done = next_event(client, earshot.ChangeDone)
    assert (done.ticket, done.object.data) == (made, b"coin")
    stale = client.change_object_nowait(done.object.id, 99, data="gem")
    failed = next_event(client, earshot.ChangeFailed)
    assert failed.ticket == stale
    assert isinstance(failed.error, earshot.Conflict)
    taken = client.delete_object_nowait(done.object.id)
    assert next_event(client, earshot.ChangeDone) == earshot.ChangeDone(taken, None)


def test_a_swarm_of_talking_players_is_scored_again_to_the_same_figures():
    flags = "--peers 6 --world 200x200 --seconds 4 --walk players --say 20@2 --say-reliable 9@1"
    run("earshot", "swarm", *flags.split(), "--delay", 30, "--out", "run")
    first = summary("run")
    assert first["message_latency_p50"] >= 0.029
    assert first["message_delivery"] > 0.9
    assert first["upload_by_purpose"]["messages"] > 0
    run("earshot", "score", "run", "--force")
    for key in ["drift_near", "snaps", "heading_error_near", "message_delivery"]:
        assert summary("run")[key] == pytest.approx(first[key], rel=0.05, abs=0.01)
