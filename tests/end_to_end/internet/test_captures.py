"""earshot decode and the Wireshark dissector, on swarms that tcpdump has captured."""

import contextlib
import json
import os
import signal
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from homes import Internet
from support import BUILD, ROOT, Background, attempt, logs, need, run, wait_until

PROGRAM = BUILD / "bin/earshot"
WORLDS = {
    "public": (["-i", "lo"], []),
    "private": (["-i", "any"], ["--key-file=world.key"]),
    "plain": (["-i", "lo"], ["--plain"]),
}
EXPERIMENT = """
seconds = 2
world = [200, 200]
group = [
{name = "public", peers = 3, bot = 'earshot ctl "$EARSHOT_CONTROL" say "$(printf %0400d 7)"'},
{name = "strict", peers = 3, nat = "strict"}]
"""


@pytest.fixture(scope="module", params=WORLDS)
def captured(request, tmp_path_factory):
    """A folder with all.pcap, keys.log and the run, from a network that has nothing else."""
    need("tcpdump", "ip")
    if os.geteuid() != 0 or attempt("unshare", "--net", "true").returncode != 0:
        pytest.skip("capturing needs root and namespaces")
    folder = tmp_path_factory.mktemp(request.param, numbered=False)
    interface, flags = WORLDS[request.param]
    (folder / "e.toml").write_text(EXPERIMENT)
    run(PROGRAM, "keygen", folder / "world.key")
    environment = os.environ | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}"}
    with contextlib.ExitStack() as stack:
        internet = Internet(stack)
        namespace = internet.add_namespace()
        capture = ["tcpdump", *interface, "-Z", "root", "-U", "-w", folder / "all.pcap", "udp"]
        tcpdump = Background(internet.inside(namespace, *capture), folder / "tcpdump.txt")
        stack.callback(tcpdump.end, signal.SIGINT)
        tcpdump.says("listening on")
        swarm = ["swarm", "--experiment=e.toml", "--key-log=keys.log", "--out=run", *flags]
        run(*internet.inside(namespace, PROGRAM, *swarm), cwd=folder, env=environment)
        sent = sum(line["sent_datagrams"] for lines in logs(folder / "run") for line in lines)
        wait_until(lambda: decode(folder / "all.pcap", "--totals")[-1]["datagrams"] >= sent)
    return folder


def decode(*words, **options):
    return [json.loads(line) for line in run(PROGRAM, "decode", *words, **options).splitlines()]


def test_every_byte_is_accounted_for_and_the_totals_are_those_of_the_logs(captured):
    *lines, whole = decode("all.pcap", "--key-log=keys.log", cwd=captured)
    datagrams = [line for line in lines if "total" not in line]
    for line in datagrams:
        assert line["status"] in ("clear", "opened") and line["packet"] is not None
        assert sum(line["parts"].values()) == line["bytes"] and "unknown" not in line["fields"]
        assert line["compressed"] or sum(line["fields"].values()) == line["parts"].get("body", 0)
    assert any(line["compressed"] for line in datagrams)
    assert any("envelope" in line["fields"] and line["inner"]["packet"] for line in datagrams)

    logged = {
        lines[0]["peer"][:8]: [
            sum(line[key] for line in lines) for key in ("sent_datagrams", "sent_bytes")
        ]
        for lines in logs(captured / "run")
    }
    senders = [line for line in lines if "total" in line]
    assert {line["sender"]: [line["datagrams"], line["bytes"]] for line in senders} == logged
    assert whole["bytes"] == sum(whole["parts"].values()) == sum(b for _, b in logged.values())
    if captured.name != "plain":
        ids = {lines[0]["peer"] for lines in logs(captured / "run")}
        assert {line["peer"] for line in senders} == ids


def test_nothing_opens_without_the_key_log_which_has_no_lasting_key(captured):
    done = attempt(PROGRAM, "decode", captured / "all.pcap", "--totals")
    statuses = json.loads(done.stdout.splitlines()[-1])["statuses"]
    likeliest = {"public": "sealed", "private": "unknown", "plain": "clear"}[captured.name]
    assert Counter(statuses).most_common(1)[0][0] == likeliest and "opened" not in statuses
    assert ("--key-log" in done.stderr) == (captured.name != "plain")
    keys = (captured / "keys.log").read_text()
    assert (captured / "keys.log").stat().st_mode & 0o777 == 0o600
    assert (captured / "world.key").read_text().split()[-1] not in keys
    assert not any("LINK" in path.read_text() for path in (captured / "run").rglob("*.*"))


def test_tshark_shows_what_decode_does(captured):
    need("tshark")
    lines = decode(captured / "all.pcap", "--key-log", captured / "keys.log", "--unveil=plain.pcap")
    datagrams = [line for line in lines if "total" not in line]
    tshark = ["tshark", f"-Xlua_script:{ROOT}/tools/analysis/wireshark/earshot.lua"]
    tshark += ["-o", f'uat:protobuf_search_paths:"{ROOT}/proto","TRUE"']
    tshark += ["-o", "udp.try_heuristic_first:TRUE", "-T", "fields", "-E", "aggregator=,"]
    columns = ["earshot.sender", "earshot.link_sequence", "_ws.lua.error", "protobuf.field.name"]
    shown = run(*tshark, *(f"-e{name}" for name in columns), "-r", "plain.pcap").splitlines()
    for row, line in zip(shown, datagrams, strict=True):
        sender, sequence, error, names = row.split("\t")
        assert (sender, int(sequence), error) == (f"0x{line['sender']}", line["link_sequence"], "")
        assert set(names.split(",")) >= set(line["fields"])
    if captured.name == "public":
        sealed = ["-Y", "earshot.cipher_text", "-eearshot.counter", "-r", captured / "all.pcap"]
        counters = run(*tshark, *sealed).split()
        assert len(counters) == sum(line["status"] == "opened" for line in datagrams)
        assert max(map(int, counters)) > 127


def test_captures_are_read_as_people_save_them(captured):
    need("editcap")
    whole = (captured / "all.pcap").read_bytes()
    keys = ["--key-log", captured / "keys.log", "--totals"]
    totals = decode(captured / "all.pcap", *keys)
    run("editcap", "-Fpcapng", captured / "all.pcap", "all.pcapng")
    assert decode("all.pcapng", *keys) == totals
    piped = subprocess.run([PROGRAM, "decode", "-", *keys], input=whole, capture_output=True)
    assert json.loads(piped.stdout.splitlines()[-1]) == totals[-1]

    run("editcap", "-s64", captured / "all.pcap", "short.pcap")
    short = decode("short.pcap", *keys)[-1]
    assert short["bytes"] == totals[-1]["bytes"] and short["statuses"]["cut"] > 0
    Path("torn.pcap").write_bytes(whole[:-5])
    torn = attempt(PROGRAM, "decode", "torn.pcap", *keys)
    assert json.loads(torn.stdout.splitlines()[-1])["datagrams"] == totals[-1]["datagrams"] - 1
    assert "read only up to" in torn.stderr


def test_a_wrong_file_is_named_and_left_alone():
    run("earshot", "keygen", "world.key")
    key = Path("world.key").read_text()
    Path("keys.log").write_text("earshot-key-log 1\nLINK 00000001 abc\n")
    for command, cause in (
        (["decode", "world.key"], "world.key as a pcap"),
        (["decode", "x.pcap", "--key-log=world.key"], "no file of --key-log"),
        (["decode", "x.pcap", "--key-log=keys.log"], "keys.log:2:"),
        (["swarm", "--key-log=world.key", "--out=run"], "holds something else"),
    ):
        done = attempt("earshot", *command)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert Path("world.key").read_text() == key and not Path("run").exists()
