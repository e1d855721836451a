"""How a part of a run reaches its broker, and the rule that keeps that safe."""

import hashlib
import ipaddress
import socket
from dataclasses import dataclass, field
from functools import cache
from urllib.parse import SplitResult, urlsplit

from numesh.model.errors import InputError

DEFAULT_PORTS = {"tcp": 7450, "mqtt": 1883, "mqtts": 8883, "memory": 0}
SHORTEST_SECRET = 16


@dataclass(frozen=True)
class Access:
    broker: str = field(repr=False)  # The URL may hold a password.
    run: str = "default"  # Runs with different names can share a broker.
    secret: str | None = field(default=None, repr=False)
    insecure: bool = False
    advertise: str | None = None  # The address at which peers reach this machine.
    ports: tuple[int, int] | None = None  # The first and last port that agents may listen on.
    ca_file: str | None = None

    def __post_init__(self) -> None:
        try:
            valid = self.url.scheme in DEFAULT_PORTS and self.url.hostname and self.port >= 0
        except ValueError:
            valid = False
        if not valid:
            raise InputError("a broker is tcp://HOST:PORT, mqtt://HOST:PORT or mqtts://HOST:PORT")
        if self.secret is not None and len(self.secret) < SHORTEST_SECRET:
            cause = f"the secret needs {SHORTEST_SECRET} characters; `numesh secret` makes one"
            raise InputError(cause)

    @property
    def url(self) -> SplitResult:
        return urlsplit(self.broker)

    @property
    def host(self) -> str:
        return self.url.hostname or ""

    @property
    def port(self) -> int:
        return DEFAULT_PORTS[self.url.scheme] if self.url.port is None else self.url.port

    @property
    def transport(self) -> str:
        return {"tcp": "zmq", "mqtts": "mqtt"}.get(self.url.scheme, self.url.scheme)

    @property
    def where(self) -> str:
        """The broker's URL without credentials, fit for a log."""
        return f"{self.url.scheme}://{self.host}:{self.port}"

    def require_protection(self, address: str) -> None:
        if not (self.secret or self.insecure or is_loopback(address)):
            raise InputError(
                f"{address} is beyond loopback, which needs a secret. Make one with `numesh secret`"
                " and give it to every part in NUMESH_SECRET or --secret-file, or pass --insecure"
            )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def own_address(towards: str) -> str:
    """The address of the interface that leads to a host. Nothing is sent."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect((towards, 1))
        return str(probe.getsockname()[0])


@cache
def derive_key(secret: str, purpose: str) -> bytes:
    """32 bytes for one purpose, which reveal neither the secret nor the other keys."""
    return hashlib.pbkdf2_hmac("sha256", secret.encode(), f"numesh {purpose}".encode(), 2000)
