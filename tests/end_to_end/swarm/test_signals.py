"""What a swarm does to its processes, and what signals do to it."""

from pathlib import Path

from support import descendants, wait_until


def test_a_crowd_keeps_its_random_addresses(background):
    swarm = background("earshot", "swarm", "--peers=101", "--rate=2", "--out=run")
    daemon, *_ = wait_until(lambda: descendants(swarm.process.pid, "earshotd"))
    own = Path("/proc/self/personality").read_text()
    assert Path(f"/proc/{daemon}/personality").read_text() == own
