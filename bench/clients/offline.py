"""Refuse the network to this process."""

import socket
import sys
from typing import Any

LOOKUPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")
TRAFFIC = ("socket.bind", "socket.connect", "socket.sendto", "socket.sendmsg")


def refuse_network() -> None:
    """An audit hook also covers modules that already hold the socket functions."""
    sys.addaudithook(_audit)


def _audit(event: str, args: tuple[Any, ...]) -> None:
    if event in LOOKUPS or (event in TRAFFIC and args[0].family != socket.AF_UNIX):
        raise OSError("the benchmark refuses the network")
