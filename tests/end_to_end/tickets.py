"""Identities and tickets, made as a world's operator makes them."""

from pathlib import Path

from support import run


def ticket(name, key, role="player", authority="game", expires=600):
    given = [f"--name={name}", f"--role={role}", f"--expires={expires}", f"--out={name}.ticket"]
    run("earshot", "ticket", f"--authority={authority}", f"--player={key}", *given)
    return Path(f"{name}.ticket")


def player(name, role="player", **terms):
    """The flags of a daemon that has an identity and a ticket."""
    key = run("earshot", "identity", f"{name}.id").split()[1]
    return {"identity": f"{name}.id", "ticket": str(ticket(name, key, role, **terms))}


def words(flags):
    return [f"--{name}={value}" for name, value in flags.items()]
