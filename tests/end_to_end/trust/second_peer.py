"""The caller's side of a handshake, with tickets and bans. It shares no code with the daemon.

It follows docs/links.md, docs/tickets.md and docs/wire.md, and sends only open datagrams.
"""

import hashlib
import secrets
import socket
import struct
import zlib
from dataclasses import dataclass
from typing import Any

from nacl import bindings as sodium
from nacl.signing import SigningKey, VerifyKey

Message = dict[str, Any]

# The header's first byte. Its top bit is always set, and the version is 2.
DEFLATED, OPEN, CLEAR, FORMAT = 0x01, 0x02, 0x40, 0x80 | 2 << 2
MAX_PAYLOAD = 1200
LONGEST_TICKET = 31_622_400
OBSERVER_TAGS = 0xFFF00000

# A part of wire.proto. A kind is one of these, a message, or a list for a repeated field.
VARINT, FIXED64, BYTES, FIXED32 = 0, 1, 2, 5
WIDTH = {FIXED64: 8, FIXED32: 4}
HELLO = {
    "call": (1, FIXED32),
    "answers": (2, FIXED32),
    "token": (3, FIXED32),
    "card": (4, BYTES),
    "sealed": (5, BYTES),
    "refusal": (6, VARINT),
    "ban": (7, BYTES),
}
SETTING = {"name": (1, BYTES), "value": (2, BYTES)}
PACKET = {
    "welcome": (20, {"settings": (1, [BYTES]), "authority": (3, BYTES)}),
    "challenge": (28, FIXED32),
    "proof": (29, FIXED32),
    "padding": (31, BYTES),
    "knock": (40, {"world": (1, FIXED32)}),
    "hello": (43, HELLO),
    "token": (44, FIXED32),
    "token_echo": (45, FIXED32),
    "bans": (48, {"bans": (1, [BYTES]), "wanted_from": (5, FIXED64), "next": (6, FIXED64)}),
}


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def take_varint(data: bytes) -> tuple[int, bytes]:
    size = next(at for at, byte in enumerate(data) if byte < 128) + 1
    return sum((byte & 127) << 7 * at for at, byte in enumerate(data[:size])), data[size:]


def encode(message: Message, schema: Message = PACKET) -> bytes:
    data = b""
    for name, value in message.items():
        number, kind = schema[name]
        if isinstance(kind, dict):
            kind, value = BYTES, encode(value, kind)
        kind, values = (kind[0], value) if isinstance(kind, list) else (kind, [value])
        for one in values:
            data += varint(number << 3 | kind)
            data += varint(len(one)) + one if kind == BYTES else one.to_bytes(WIDTH[kind], "little")
    return data


def decode(data: bytes, schema: Message = PACKET) -> Message:
    known = {number: (name, kind) for name, (number, kind) in schema.items()}
    message: Message = {}
    while data:
        key, data = take_varint(data)
        if key & 7 in WIDTH:
            value, data = int.from_bytes(data[: WIDTH[key & 7]], "little"), data[WIDTH[key & 7] :]
        else:
            value, data = take_varint(data)
            if key & 7 == BYTES:
                value, data = data[:value], data[value:]
        name, kind = known.get(key >> 3, (None, None))
        if isinstance(kind, list):
            message.setdefault(name, []).append(value)
        elif name:
            message[name] = decode(value, kind) if isinstance(kind, dict) else value
    return message


def blake(data: bytes, key: bytes = b"") -> bytes:
    return hashlib.blake2b(data, key=key, digest_size=32).digest()


def peer_id(player: bytes) -> str:
    return blake(player)[:8].hex()


def signed(key: SigningKey, label: bytes, data: bytes) -> bytes:
    return data + key.sign(label + data).signature


def verified(key: bytes, label: bytes, data: bytes) -> bytes:
    VerifyKey(key).verify(label + data[:-64], data[-64:])
    return data[:-64]


def issue_ticket(
    authority: SigningKey, player: bytes, issued: int, expires: int, role: int = 0, name: str = ""
) -> bytes:
    terms = struct.pack("<QQBB", issued, expires, role, len(name.encode())) + name.encode()
    return signed(authority, b"earshot-ticket-1", bytes(authority.verify_key) + player + terms)


def check_ticket(ticket: bytes, now: float) -> tuple[int, str]:
    """Returns the role and the name."""
    text = verified(ticket[:32], b"earshot-ticket-1", ticket)
    issued, expires, role, size = struct.unpack_from("<QQBB", text, 64)
    name = text[82:].decode()
    require(role <= 2 and size == len(text) - 82 and size <= 64, "a malformed ticket")
    require(not any(c <= "\x1f" or "\x7f" <= c <= "\x9f" for c in name), "a control character")
    require(issued <= expires <= min(issued + LONGEST_TICKET, 2**40), "impossible times")
    require(now <= expires + 30, "an expired ticket")  # Clocks differ.
    return role, name


def issue_ban(authority: SigningKey, peer: str, issued: int) -> bytes:
    terms = struct.pack("<QQQ", int(peer, 16), issued, issued + LONGEST_TICKET)
    return signed(authority, b"earshot-ban-1", terms)


@dataclass(frozen=True)
class Card:
    data: bytes

    @property
    def player(self) -> bytes:
        return self.data[:32]

    @property
    def is_short(self) -> bool:
        return len(self.data) == 32

    @property
    def keys(self) -> bytes:
        return self.data[:64].ljust(64, b"\0")

    @property
    def exchange_key(self) -> bytes:
        if self.is_short:
            return sodium.crypto_sign_ed25519_pk_to_curve25519(self.player)
        return self.data[32:64]

    @property
    def life(self) -> int:
        return int.from_bytes(self.data[64:72], "little") % 2**63

    @property
    def tag(self) -> int:
        if self.life == 0:
            number = int(peer_id(self.player)[:8], 16) or 1
        else:
            number = int.from_bytes(blake(self.data[:64])[:4], "little") or 1
        if int.from_bytes(self.data[64:72], "little") >= 2**63:
            return number | OBSERVER_TAGS
        return number // 2 if number >= OBSERVER_TAGS else number

    def ticket(self, authority: bytes) -> bytes:
        require(len(self.data) > 136, "no ticket")
        return authority + self.player + self.data[72:-64]


class Peer:
    """One start-up of a player. It has one counter for all its links."""

    def __init__(self, identity: SigningKey, life: int = 0, ticket: bytes = b"") -> None:
        self.secret = secrets.token_bytes(32)
        keys = bytes(identity.verify_key) + sodium.crypto_scalarmult_base(self.secret)
        text = keys + struct.pack("<Q", life) + ticket[64:]
        self.card = Card(signed(identity, b"earshot-card-1", text))
        if life == 0 and not ticket:
            self.secret = bytes(identity.to_curve25519_private_key())
            self.card = Card(bytes(identity.verify_key))
        self.counter = 0

    def link_key(self, other: Card, world_key: bytes | None) -> bytes:
        low, high = sorted((self.card, other), key=lambda card: card.tag)
        shared = sodium.crypto_scalarmult(self.secret, other.exchange_key)
        pair = blake(b"earshot-pair-1" + low.keys + high.keys, shared)
        return blake(blake(b"earshot-link-1", world_key), pair) if world_key else pair


def masked(payload: bytes, world_key: bytes | None) -> bytes:
    """Also unmasks, since the last 16 bytes stay as they are."""
    if not world_key:
        return payload
    key = blake(b"earshot-mask-1", world_key)[:16]
    mask = sodium.crypto_shorthash_siphashx24(payload[-16:], key)
    size = min(13, len(payload) - 16)
    return bytes(payload[at] ^ mask[at] for at in range(size)) + payload[size:]


def checksum(header: bytes, body: bytes) -> bytes:
    return struct.pack("<H", zlib.crc32(header + body) & 0xFFFF)


class Link:
    """Use `call`, then `confirm`, and then `seal`, `send` and `receive`."""

    def __init__(self, own: Peer, udp: socket.socket, world_key: bytes | None = None) -> None:
        self.own, self.udp, self.world_key = own, udp, world_key
        self.wrap_key = blake(b"earshot-wrap-1", world_key) if world_key else None
        self.token = secrets.randbits(32)
        self.first_counter: int | None = None  # Of the datagram that echoed the token.
        self.counters: set[int] = set()
        self.was_deflated = False  # Of the last datagram that was read.

    def call(self, **more: Any) -> Message:
        """Returns the answer, whose card is checked. Its ticket is not."""
        call, challenge = secrets.randbits(32), secrets.randbits(32)
        packet = {"hello": {"call": call}, "challenge": challenge, "padding": bytes(100), **more}
        self.send_clear(packet)
        payload = self.unwrap(self.udp.recv(MAX_PAYLOAD))
        self.answer = self.read_clear(payload)
        hello = self.answer["hello"]
        require((hello["answers"], self.answer["proof"]) == (call, challenge), "a stray answer")
        self.other = Card(hello["card"])
        if not self.other.is_short:
            verified(self.other.player, b"earshot-card-1", self.other.data)
        require(payload[1:5] == struct.pack("<I", self.other.tag), "a tag that is not the card's")
        self.key = self.own.link_key(self.other, self.world_key)
        return self.answer

    def confirm(self, packet: Message, **more: Any) -> bytes:
        hello = {"card": self.own.card.data, "sealed": self.seal(packet)}
        return self.send_clear({"hello": hello, "proof": self.answer["challenge"], **more})

    def refusal(self) -> Message:
        """Confirms with a challenge, and returns the `hello` that proves it."""
        challenge = secrets.randbits(32)
        self.confirm({}, challenge=challenge)
        packet = self.read_clear(self.unwrap(self.udp.recv(MAX_PAYLOAD)))
        require(packet["proof"] == challenge, "a stray refusal")
        return packet["hello"]

    def header(self, flags: int) -> bytes:
        return struct.pack("<BIB", FORMAT | OPEN | flags, self.own.card.tag, 0)

    def send_clear(self, packet: Message) -> bytes:
        header, body = self.header(CLEAR), encode(packet)
        payload = header + checksum(header, body) + body
        if self.wrap_key:
            nonce = secrets.token_bytes(24)
            wrap = sodium.crypto_aead_xchacha20poly1305_ietf_encrypt
            payload = nonce + wrap(payload, None, nonce, self.wrap_key)
        self.udp.send(payload)
        return payload

    def unwrap(self, payload: bytes) -> bytes:
        unwrap = sodium.crypto_aead_xchacha20poly1305_ietf_decrypt
        return unwrap(payload[24:], None, payload[:24], self.wrap_key) if self.wrap_key else payload

    def read_clear(self, payload: bytes) -> Message:
        header, body = payload[:6], payload[8:]
        require(header[0] & ~DEFLATED == FORMAT | OPEN | CLEAR, "not open and in the clear")
        require(payload[6:8] == checksum(header, body), "a wrong checksum")
        return self.read_body(header, body)

    def read_body(self, header: bytes, body: bytes) -> Message:
        self.was_deflated = bool(header[0] & DEFLATED)
        if self.was_deflated:
            inflater = zlib.decompressobj(-15)
            body = inflater.decompress(body, MAX_PAYLOAD)
            require(inflater.eof, "a body that is too long, or cut short")
        return decode(body)

    def seal(self, packet: Message, deflate: bool = False) -> bytes:
        if self.first_counter is None:
            packet = {"token": self.token, "token_echo": self.answer["hello"]["token"], **packet}
        body = zlib.compress(encode(packet))[2:-4] if deflate else encode(packet)
        self.own.counter += 1
        start = self.header(DEFLATED if deflate else 0) + varint(self.own.counter)
        nonce = struct.pack("<IQ", self.own.card.tag, self.own.counter)
        # The four zeros stand for the world's digest, which an open datagram does without.
        box = sodium.crypto_aead_chacha20poly1305_ietf_encrypt
        return masked(start + box(body, start + bytes(4), nonce, self.key), self.world_key)

    def send(self, packet: Message, deflate: bool = False) -> None:
        self.udp.send(self.seal(packet, deflate))

    def receive(self) -> Message:
        """Raises where a real peer would drop the datagram, so that a test sees it."""
        payload = masked(self.udp.recv(MAX_PAYLOAD), self.world_key)
        require(payload[0] & ~DEFLATED == FORMAT | OPEN, "not open and sealed")
        counter, box = take_varint(payload[6:])
        start, nonce = payload[: -len(box)], struct.pack("<IQ", self.other.tag, counter)
        unbox = sodium.crypto_aead_chacha20poly1305_ietf_decrypt
        packet = self.read_body(start, unbox(box, start + bytes(4), nonce, self.key))
        if self.first_counter is None:
            require(packet.get("token_echo") == self.token, "no echo of the token")
            self.first_counter = counter
        require(counter >= self.first_counter and counter not in self.counters, "a replay")
        self.counters.add(counter)
        return packet
