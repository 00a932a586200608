"""A network as bytes that load quickly. Each process keeps the last few that it has loaded."""

import json
import zlib
from collections.abc import Callable
from hashlib import sha256

from markets.grid.network import Branch, Bus, Network

MOST_KEPT = 3
_kept: dict[str, Network] = {}


def pack(network: Network) -> tuple[bytes, str]:
    """The content and its digest."""
    text = json.dumps([network.name, network.notes, network.buses, network.branches]).encode()
    return zlib.compress(text, 1), sha256(text).hexdigest()


def unpack(digest: str, content: Callable[[], bytes | memoryview]) -> Network:
    """`content` is called only where this process does not have the network yet."""
    global _kept
    if (network := _kept.get(digest)) is None:
        name, notes, buses, branches = json.loads(zlib.decompress(content()))
        network = Network(tuple(map(Bus._make, buses)), tuple(map(Branch._make, branches)), name, tuple(notes))
        _kept = dict([*_kept.items(), (digest, network)][-MOST_KEPT:])
    return network
