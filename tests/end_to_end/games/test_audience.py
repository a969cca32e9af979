"""What games hear and see through real daemons."""

import shutil
import signal

from support import PATIENCE, free_port, next_event, seen, wait_until

import earshot


def test_a_message_stays_where_it_was_said(start):
    speaker = start(position=(100, 100))
    neighbour = start(position=(120, 100))
    stranger = start(position=(880, 900))
    wait_until(lambda: seen(neighbour, speaker) and seen(speaker, neighbour))
    for client in (neighbour, stranger):
        client.subscribe()

    speaker.set_state("leaving")
    speaker.say("farewell", reliable=True)
    speaker.move(900, 900, teleport=True)
    speaker.say("hello", reliable=True)
    next_event(neighbour, earshot.Update, lambda event: event.avatar.state == b"leaving")
    assert next_event(neighbour, earshot.Message).data == b"farewell"
    assert next_event(stranger, earshot.Message).data == b"hello"


def test_a_stopped_hearer_learns_that_it_was_away_and_gets_every_message(start):
    speaker = start(position=(100, 100))
    hearer = start(position=(120, 100))
    bystander = start(position=(100, 130))
    wait_until(lambda: seen(hearer, speaker) and seen(speaker, hearer) and seen(speaker, bystander))
    hearer.subscribe()
    list(hearer.events(0))

    hearer.daemon.process.send_signal(signal.SIGSTOP)
    wait_until(lambda: not seen(speaker, hearer))
    for number in range(20):
        speaker.say(str(number), reliable=True)
    hearer.daemon.process.send_signal(signal.SIGCONT)

    story = []
    for event in hearer.events(PATIENCE):
        if isinstance(event, earshot.Message | earshot.Isolated | earshot.Joined | earshot.Missed):
            story.append(event)
        if len(story) == 22:
            break
    messages = [int(event.data) for event in story if isinstance(event, earshot.Message)]
    assert messages == list(range(20))
    assert story.index(earshot.Isolated()) < story.index(earshot.Joined())


def test_daemons_that_share_one_list_of_them_all_form_a_world(background):
    addresses = [f"127.0.0.1:{free_port()}" for _ in range(3)]
    joins = [f"--join={address}" for address in addresses]
    daemons = [
        background("earshotd", f"--listen={address}", *joins, f"--position={10 + index},10")
        for index, address in enumerate(addresses)
    ]
    outcomes = [daemon.says("(started|joined) the world")[1] for daemon in daemons]
    assert "started" in outcomes
    with earshot.start(join=addresses[0], position=(20, 20)) as client:
        wait_until(lambda: len(client.view().peers) == 3)


def test_of_two_daemons_with_copies_of_one_identity_one_names_the_file(start):
    start(position=(500, 500))
    first = start(position=(10, 10), identity="mine.id")
    shutil.copy("mine.id", "copy.id")
    second = start(position=(990, 990), identity="copy.id")
    wait_until(lambda: "the identity file mine.id has a copy" in first.daemon.diagnostics())
    assert "has a copy" not in second.daemon.diagnostics()
