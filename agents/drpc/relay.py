"""Grossglauser and Tse's two-hop relay: a baseline that looks at no neighbour's backlog."""

from collections.abc import Generator

from numesh.agents.drpc.config import REPORTS, NodeConfig
from numesh.agents.drpc.node import Grant
from numesh.agents.drpc.queues import Parcel, Queue
from numesh.agents.drpc.radio import CoinNode, Option
from numesh.agents.drpc.routing import Want
from numesh.broker.agent import AIR, Listen, Medium, Message


class RelayNode(CoinNode):
    """Even slots hand a node's own data to its nearest listener; odd slots deliver to it."""

    def __init__(self, name: str, config: NodeConfig) -> None:
        super().__init__(name, config)
        self.transit = [Queue() for _ in self.queues]  # Apart, so that it takes no third hop.
        self._homes: dict[str, int | None] = {}
        self._delivering = False

    def route(self, slot: int) -> Generator[Listen, list[Message], list[Want]]:
        """In place of backlogs, nodes say which destination they are."""
        self.send(REPORTS, AIR, self.config["home"])
        heard = yield Listen(REPORTS, tuple(self.config["radio_neighbours"]), Medium.BROADCAST)
        self._homes.update((name, home) for name, _, home in heard)
        self._delivering = slot % 2 == 1
        return [(1.0, place, 0) for place, outlet in enumerate(self.outlets) if outlet.up]

    def choose(self, options: list[Option], heard_power: dict[str, float]) -> list[Grant]:
        listening = [option for option in options if option[1] in heard_power]
        if not listening:
            return []
        nearest = max(listening, key=lambda option: (option[2], self.random()))
        if self._delivering:
            destination = self._homes.get(nearest[1])
        else:
            own = (source.destination for source in self.sources)
            destination = max(own, key=lambda queue: self.queues[queue].backlog, default=None)
        if destination is None:
            return []
        grants = super().choose([nearest], heard_power)
        return [
            (weight, place, destination, rate, power) for weight, place, _, rate, power in grants
        ]

    def backlog(self) -> float:
        return super().backlog() + sum([queue.backlog for queue in self.transit])

    def take(self, queue: int, rate: float) -> tuple[float, tuple[Parcel, ...]]:
        relayed, first = self.transit[queue].take(rate if self._delivering else 0.0)
        own, second = self.queues[queue].take(rate - relayed)
        return relayed + own, first + second
