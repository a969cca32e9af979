"""The add-on's archive and the demo's, in projects outside the checkout."""

import json
import math
import os
import shutil
import time
from pathlib import Path

import pytest
from release_files import first_block, release_file, start_bots
from support import ROOT, attempt, free_port, next_event, run, wait_until

import earshot

SCENE = """[gd_scene format=3]
[ext_resource type="Script" path="res://player.gd" id="1"]
[node name="Player" type="Node2D"]
script = ExtResource("1")
"""
EMPTY_PROJECT = 'config_version=5\n[application]\nrun/main_scene="res://player.tscn"\n'


def godot(project, *flags):
    program = run(ROOT / "tools/platforms/godot.sh").strip()
    home = f"HOME={project.resolve().parent}"
    return ["env", home, program, "--headless", "--path", project, *flags]


def open_in_editor(project):
    shutil.copy(Path(__file__).with_name("probe.gd"), project)
    with (project / "project.godot").open("a") as settings:
        settings.write('\n[autoload]\nProbe="*res://probe.gd"\n')
    # Its status says nothing: a headless Godot crashes on quitting when any extension is new to it.
    opened = attempt(*godot(project, "--import"))
    assert "SCRIPT ERROR" not in opened.stderr, opened.stderr
    return project


class Game:
    def __init__(self, background, project, *flags):
        self.questions = Path(f"probe-{time.monotonic_ns()}").resolve()
        self.questions.touch()
        command = godot(project, "--max-fps", 60, "--", *flags)
        self.program = background(*command, env={**os.environ, "PROBE": str(self.questions)})
        wait_until(lambda: self.ask("earshot.is_joined"))
        self.id = self.ask("hex(earshot.id)")

    def ask(self, expression):
        number = self.questions.read_text().count("\n")
        with self.questions.open("a") as questions:
            questions.write(expression + "\n")
        answer = json.loads(self.program.says(rf"answer {number} (.*)\n")[1])
        assert "ERROR" not in self.program.output
        return answer

    def avatars(self):
        return self.ask("shown(earshot.avatars)")


def follow_tutorial(address):
    script = first_block("docs/godot.md", "gdscript")
    assert len(script.splitlines()) <= 15
    project = Path("project")
    shutil.unpack_archive(release_file("earshot-godot-0*.zip"), project)
    (project / "project.godot").write_text(EMPTY_PROJECT)
    (project / "player.tscn").write_text(SCENE)
    (project / "player.gd").write_text(script.replace("127.0.0.1:7000", address))
    return open_in_editor(project)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    shutil.unpack_archive(release_file("earshot-godot-demo-*.zip"), folder)
    return open_in_editor(folder / "earshot-godot-demo")


@pytest.mark.parametrize("bots", [0, 8])
def test_the_tutorial_gives_two_players_who_see_each_other(bots, background):
    project = follow_tutorial(start_bots(background) if bots else f"127.0.0.1:{free_port()}")
    ada, bo = Game(background, project), Game(background, project)
    for game in (ada, bo):
        wait_until(lambda game=game: len(game.avatars()) == bots + 1)
        game.program.says("Hello!")
    ada.ask('Input.action_press("ui_right")')
    bo.ask('Input.action_press("ui_up")')
    wait_until(lambda: bo.avatars()[ada.id][0] > 100)
    if bots:
        # Ada walks on through the border of the bots' world, and her avatar waits there.
        wait_until(lambda: bo.avatars()[ada.id] == [400, 0])
    else:
        wait_until(lambda: ada.avatars()[bo.id][1] < -100)
    ada.ask("get_tree().quit()")
    assert ada.program.end() == 0
    wait_until(lambda: ada.id not in bo.avatars())


def test_the_demo_shows_avatars_and_entities_in_3d_and_chats(demo, start, background):
    bo = start(origin=(-50, -50), world=(100, 100), aoi=100, heading_unit="degrees")
    bo.move(-5, 7, height=2, heading=0, teleport=True)
    bo.set_state("Bo")
    dog = bo.spawn(-6, 8, height=1)
    bo.subscribe()
    ada = Game(background, demo, f"--join={bo.daemon.address}", "--name=Zoë")
    faces_x = pytest.approx([-5, 2, 7, -math.pi / 2], abs=0.05)
    wait_until(lambda: ada.avatars().get(bo.daemon.peer) == faces_x)
    wait_until(lambda: ada.ask("shown(earshot.entities)").get(dog) == [-6, 1, 8, 0])
    wait_until(lambda: [avatar.state for avatar in bo.view().peers] == ["Zoë".encode()])
    wait_until(lambda: (bo.view().peers[0].heading or 0) % 360 == pytest.approx(270, abs=2))

    ada.ask('get_node("/root/Plaza/Line").emit_signal("text_submitted", "hi Bo")')
    assert next_event(bo, earshot.Message).data == b"hi Bo"
    bo.say("[b]hi\n", reliable=True)
    wait_until(lambda: ada.ask('get_node("/root/Plaza/Chat").text') == "You: hi Bo\nBo: [b]hi")

    ada.ask('earshot.spawn(Vector3(1, 3, -2), "ball")')
    ball = next_event(bo, earshot.EntityEnter, lambda event: event.entity.state == b"ball").entity
    assert ball.position == (1, -2)
    for name in ["entity_owned", "shared_changed"]:
        ada.ask(f'record("{name}")')
    bo.give(dog, ada.id)
    bo.set_shared("round", "2")
    wait_until(lambda: len(ada.ask("heard")) >= 2 and '"round", [50]' in "".join(ada.ask("heard")))

    # As on a loading screen: no frame for longer than neighbours wait.
    assert ada.ask("stall(4000)") is None
    assert not [event for event in bo.events(0) if isinstance(event, earshot.Leave)]


def test_the_demo_carries_a_voice_at_its_pitch_from_its_side(demo, start, background):
    lobby = start(origin=(-50, -50), world=(100, 100), aoi=100, observer=True)
    ada, bo = (Game(background, demo, f"--join={lobby.daemon.address}") for _ in range(2))
    ada.ask('get_node("/root/Plaza/Player").set_position(Vector3(20, 0, 0))')
    bo.ask('get_node("/root/Plaza/Player").set_position(Vector3(0, 0, 0))')
    wait_until(lambda: bo.avatars().get(ada.id, [0])[0] == 20)
    ada.ask("hum()")
    assert bo.ask("sound()") == [0, 0, 0]
    ada.ask('get_node("/root/Plaza").set_process(false)')
    ada.ask('earshot.set("talking", true)')

    def hears_the_hum():
        left, right, pitch = bo.ask("sound()")
        return right > max(0.05, 2 * left) and pitch == pytest.approx(441, rel=0.03)

    wait_until(hears_the_hum)
    assert ada.ask("sound()") == [0, 0, 0]
