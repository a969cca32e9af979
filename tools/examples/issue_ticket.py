"""How a login service issues a ticket, with PyNaCl. docs/tickets.md has the format.

python3 issue_ticket.py AUTHORITY_FILE PUBLIC_KEY NAME > player.ticket
"""

import struct
import sys
import time
import unicodedata
from pathlib import Path

from nacl.signing import SigningKey

SECRET_LABEL = "earshot-authority-secret-1-"
ROLES = ["player", "admin", "server"]
DAY = 86_400


def read_authority(path: Path) -> SigningKey:
    for line in path.read_text(encoding="utf-8-sig").splitlines():
        word = line.partition("#")[0].strip()
        if word.startswith(SECRET_LABEL):
            return SigningKey(bytes.fromhex(word.removeprefix(SECRET_LABEL)))
    raise ValueError(f"{path} does not hold an authority's secret key")


def issue_ticket(
    authority: SigningKey, player: bytes, name: str, role: str, issued: int, expires: int
) -> str:
    """The text of a ticket's file. Times are seconds since 1970."""
    encoded = name.encode()
    if len(player) != 32:
        raise ValueError("a player's public key has 64 hex digits")
    if len(encoded) > 64 or any(unicodedata.category(letter) == "Cc" for letter in name):
        raise ValueError("a name has at most 64 bytes, and no control characters")
    if not 0 < expires - issued <= 366 * DAY:
        raise ValueError("a ticket lasts at most 366 days")
    fields = struct.pack("<QQBB", issued, expires, ROLES.index(role), len(encoded))
    body = bytes(authority.verify_key) + player + fields + encoded
    signature = authority.sign(b"earshot-ticket-1" + body).signature
    return f"earshot-ticket-1-{(body + signature).hex()}\n"


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    path, key, name = sys.argv[1:]
    now = int(time.time())
    try:
        authority = read_authority(Path(path))
        print(issue_ticket(authority, bytes.fromhex(key), name, "player", now, now + DAY), end="")
    except (OSError, ValueError) as error:
        sys.exit(f"issue_ticket.py: {error}")


if __name__ == "__main__":
    main()
