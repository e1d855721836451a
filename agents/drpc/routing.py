"""Maximum differential backlog: which destination each link should serve, and with what weight."""

from collections.abc import Sequence
from math import inf
from operator import add, mul, sub

from numesh.agents.drpc.config import NodeConfig, Outlet
from numesh.agents.drpc.queues import GRAIN
from numesh.agents.drpc.reports import Neighbour, Report, Reporter
from numesh.broker.agent import Message

Want = tuple[float, int, int]  # A positive weight, an outlet's place, and the queue to serve.


class Routing:
    """A node's view of its neighbours. Hop counts too are learnt from them, as distance vectors."""

    def __init__(self, name: str, config: NodeConfig) -> None:
        self._name = name
        self._neighbours: dict[str, Neighbour] = {}
        self._levels: Sequence[float] = ()
        self.configure(config)

    def configure(self, config: NodeConfig) -> None:
        outlets = [Outlet(*outlet) for outlet in config["outlets"]]
        self._config = config
        self._neighbours = {
            outlet.receiver: self._neighbours.get(outlet.receiver) or Neighbour()
            for outlet in outlets
            if outlet.up
        }
        self._outlets = [
            (place, self._neighbours[outlet.receiver])
            for place, outlet in enumerate(outlets)
            if outlet.up
        ]
        self._priorities = config["priorities"] if set(config["priorities"]) != {1} else None
        self._reporter = Reporter(config["increments"])  # A new neighbour needs a snapshot.
        self._hops_heard: list[tuple[int, ...]] | None = None
        self._hops: tuple[int, ...] = ()
        self._bias: list[float] = []

    def report(self, slot: int, backlogs: list[float]) -> Report:
        self._levels = backlogs
        if self._config["hop_bias"]:
            self._count_hops(slot)
            self._levels = list(map(add, backlogs, self._bias))
        asks = [name for name, neighbour in self._neighbours.items() if neighbour.early]
        return self._reporter.report(slot, self._levels, self._hops, tuple(asks))

    def hear(self, slot: int, reports: list[Message]) -> None:
        neighbours = self._neighbours
        for sender, sent, (snapshot, changes, asks) in reports:
            if sender in neighbours:
                neighbours[sender].hear(slot, sent, snapshot, changes)
            if self._name in asks:
                self._reporter.asked = True

    def wants(self, slot: int, backlogs: list[float]) -> list[Want]:
        """Each link's greatest difference in level, where that is positive."""
        levels, priorities = self._levels, self._priorities
        if self._bias:
            # The bias alone must not win a link for a queue that has nothing to send.
            levels = [level if held else -inf for level, held in zip(levels, backlogs, strict=True)]
        wants = []
        for place, neighbour in self._outlets:
            if slot < neighbour.expires:
                differences = list(map(sub, levels, neighbour.levels))
                if priorities:
                    differences = list(map(mul, differences, priorities))
                if (weight := max(differences)) > 0:
                    wants.append((weight, place, differences.index(weight)))
        return wants

    def _count_hops(self, slot: int) -> None:
        heard = [neighbour.hops for _, neighbour in self._outlets if slot < neighbour.expires]
        if heard == self._hops_heard:
            return
        config, self._hops_heard = self._config, heard
        no_route = (config["most_hops"] - 1,) * len(config["priorities"])
        self._hops = tuple(
            0 if destination == config["home"] else 1 + min(theirs)
            for destination, theirs in enumerate(zip(no_route, *heard, strict=True))
        )
        per_hop = config["hop_bias"] - config["hop_bias"] % GRAIN
        self._bias = [per_hop * hops for hops in self._hops]
