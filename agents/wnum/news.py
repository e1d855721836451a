"""The newest word from each of some peers, whatever has been lost or delayed."""

from typing import Any

from numesh.broker.agent import Message


class News:
    def __init__(self) -> None:
        self.bodies: dict[str, Any] = {}
        self._sent: dict[str, int] = {}
        self._peers: tuple[str, ...] = ()

    def expect(self, peers: tuple[str, ...]) -> None:
        self._peers = peers
        self.bodies = {peer: self.bodies[peer] for peer in peers if peer in self.bodies}
        self._sent = {peer: self._sent[peer] for peer in self.bodies}

    def read(self, messages: list[Message]) -> None:
        for sender, sent, body in messages:
            if sent >= self._sent.get(sender, sent):
                self._sent[sender], self.bodies[sender] = sent, body

    def complete(self) -> bool:
        return len(self.bodies) == len(self._peers)

    def age(self, slot: int) -> int:
        """Of the stalest word held."""
        return slot - min(self._sent.values(), default=slot)
