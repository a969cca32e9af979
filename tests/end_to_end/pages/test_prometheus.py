"""/metrics of a daemon and of a swarm, for promtool and a real Prometheus."""

import json
import re
import socket
import urllib.parse
from pathlib import Path

from support import ROOT, attempt, fetch, free_port, need, try_fetch, wait_until


def test_prometheus_scrapes_a_daemon_and_a_swarm(background):
    need("prometheus", "promtool")
    Path("two.toml").write_text(
        "seconds = 600\nworld = [300, 300]\n"
        '[[group]]\nname = "a"\npeers = 5\n[[group]]\nname = "b"\npeers = 3\n'
    )
    swarm = background("earshot", "swarm", "--experiment=two.toml", "--metrics=127.0.0.1:0")
    entry = swarm.says(r"a game can --join (\S+)")[1]
    daemon = background("earshotd", "--join", entry, "--metrics=127.0.0.1:0")
    listen = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    collector = background("earshot", "collect", "--listen", listen, "--metrics=127.0.0.1:0")
    background("earshot", "host", "--peers=3", "--launcher", listen)
    swarm.says("   1 s")
    collector.says("peers    3")

    targets = [each.says(r"http://(\S+)/metrics")[1] for each in (swarm, daemon, collector)]
    for target in targets:
        checked = attempt("promtool", "check", "metrics", input=fetch(f"http://{target}/metrics"))
        assert (checked.returncode, checked.stderr) == (0, "")

    job = {"job_name": "earshot", "scrape_interval": "1s", "static_configs": [{"targets": targets}]}
    Path("prometheus.yml").write_text(json.dumps({"scrape_configs": [job]}))
    address = f"127.0.0.1:{free_port(socket.SOCK_STREAM)}"
    background(
        "prometheus",
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        f"--web.listen-address={address}",
    )

    def query(expression):
        answer = try_fetch(f"http://{address}/api/v1/query?query={urllib.parse.quote(expression)}")
        return (
            sorted(float(each["value"][1]) for each in json.loads(answer)["data"]["result"])
            if answer
            else []
        )

    wait_until(lambda: query("up") == [1, 1, 1])
    assert query("earshot_swarm_peers") == [3, 8]
    assert query("earshot_swarm_host_peers") == [3]
    assert query('earshot_swarm_group_peers{group="a"}') == [5]
    wait_until(lambda: query("earshot_joined") == [1] and query("earshot_avatars_in_view > 0"))
    wait_until(lambda: query("sum(rate(earshot_sent_bytes_total[10s])) > 100"))
    wait_until(lambda: len(query("rate(earshot_swarm_sent_bytes_total[10s]) > 100")) == 2)

    dashboard = json.loads((ROOT / "tools/analysis/grafana/dashboard.json").read_text())
    expressions = [
        each["expr"] for panel in dashboard["panels"] for each in panel.get("targets", [])
    ]
    assert len(expressions) > 20
    for expression in expressions:
        filled = expression.replace("$instance", ".*").replace("$__rate_interval", "10s")
        wait_until(lambda filled=filled: query(filled))
    instances = re.search(
        r"label_values\((.*), instance", dashboard["templating"]["list"][1]["query"]
    )
    assert len(query(instances[1])) == 3
