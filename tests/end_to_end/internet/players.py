"""What the tests ask of daemons behind routers."""

KEY = "--key-file=world.key"


def link(one, other):
    peer = other.view().peer
    return next((link for link in one.view().links if link.peer == peer), None)


def is_direct(one, other):
    return (found := link(one, other)) and not found.relayed and found.rtt_ms > 0
