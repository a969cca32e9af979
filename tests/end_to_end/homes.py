"""A small Internet in network namespaces: public hosts, and homes behind nftables routers."""

import os
import subprocess

# As a home router does, it drops what nobody asked for. The path takes no packet over 1,280 bytes.
RULES = """
table ip home {{
  chain early {{
    type filter hook prerouting priority -500;
    ip protocol udp ip length > 1280 drop
  }}
  chain input {{ type filter hook input priority 0; policy drop; }}
  chain forward {{
    type filter hook forward priority 0; policy drop;
    iifname "lan" accept
    ct state established accept
  }}
  chain out {{ type nat hook postrouting priority 100; oifname "wan" masquerade {ports}; }}
}}
"""


class Internet:
    def __init__(self, stack):
        self.stack = stack
        self.count = 0
        self.core = self.add_namespace()
        self.ip(self.core, "link add br0 type bridge", "link set br0 up")

    def add_namespace(self):
        self.count += 1
        name = f"earshot-{os.getpid()}-{self.count}"
        subprocess.run(["ip", "netns", "add", name], check=True)
        self.stack.callback(subprocess.run, ["ip", "netns", "delete", name])
        self.ip(name, "link set lo up")
        return name

    @staticmethod
    def ip(namespace, *commands):
        script = "\n".join(commands)
        subprocess.run(["ip", "-n", namespace, "-batch", "-"], input=script, text=True, check=True)

    @staticmethod
    def inside(namespace, *command):
        return ["ip", "netns", "exec", namespace, *map(str, command)]

    def plug(self, namespace, interface, address, switch, bridge):
        port = f"port{self.count}"
        self.ip(
            switch,
            f"link add {port} type veth peer name {interface} netns {namespace}",
            f"link set {port} master {bridge} up",
        )
        self.ip(namespace, f"address add {address}/24 dev {interface}", f"link set {interface} up")

    def add_public_host(self, interface="eth0"):
        """Its namespace, and its address in a range that is kept for examples."""
        namespace = self.add_namespace()
        address = f"198.51.100.{self.count}"
        self.plug(namespace, interface, address, self.core, "br0")
        return namespace, address

    def add_router(self, has_random_ports):
        router, _ = self.add_public_host("wan")
        self.ip(
            router,
            "link add lan type bridge",
            "address add 192.168.1.1/24 dev lan",
            "link set lan up",
        )
        rules = RULES.format(ports="fully-random" if has_random_ports else "")
        subprocess.run(self.inside(router, "nft", "-f", "-"), input=rules, text=True, check=True)
        subprocess.run(
            self.inside(router, "sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward"), check=True
        )
        return router

    def add_player(self, router, number=2):
        """Every home has the same local addresses."""
        namespace = self.add_namespace()
        self.plug(namespace, "eth0", f"192.168.1.{number}", router, "lan")
        self.ip(namespace, "route add default via 192.168.1.1")
        return namespace
