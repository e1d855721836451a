"""Half-duplex radios on shared air, which send at full power to one receiver.

Senders emit a pilot, the others report the power that they then hear, and a sender chooses among
those whose report of this slot has reached it. So it knows its rate, and the air loses no data.
"""

from collections.abc import Generator
from random import Random
from typing import Any, Literal

from numesh.agents.drpc.config import CONTENTION, NodeConfig
from numesh.agents.drpc.node import HEAR_GAINS, Allotment, Grant, Node
from numesh.agents.drpc.routing import Want
from numesh.broker.agent import AIR, Listen, Medium, Message
from numesh.model.seeds import derive

AirRounds = tuple[tuple[int, Literal["measure", "relay"]], ...]
Exchange = Generator[Listen, list[Message], dict[str, Any]]
Option = tuple[Want, str, float, float, float]  # With its receiver, signal, noise and bandwidth.


class RadioNode(Node):
    broadcasts = True

    def __init__(self, name: str, config: NodeConfig) -> None:
        super().__init__(name, config)
        self.random = Random(derive(config["seed"], "access", name)).random

    @staticmethod
    def air_rounds(bidding_rounds: int) -> AirRounds:
        return (CONTENTION, "measure"), (CONTENTION + 1, "relay")

    def reconfigure(self, config: NodeConfig) -> None:
        super().reconfigure(config)
        self.power = config["budget"]
        self._listens = {
            round: Listen(round, AIR, Medium.RELIABLE)
            if kind == "measure"
            else Listen(round, tuple(config["radio_neighbours"]), Medium.BROADCAST)
            for round, kind in self.air_rounds(config["bidding_rounds"])
        }

    def options(self, wants: list[Want], gains: tuple[float, ...]) -> list[Option]:
        """The links that would carry something if nobody else sent."""
        options, rate = [], self.curve.rate
        for want in wants:
            _, receiver, _, _, bandwidth, noise, _, index = self.outlets[want[1]]
            signal = gains[index] * self.power
            if rate(signal / noise, bandwidth):
                options.append((want, receiver, signal, noise, bandwidth))
        return options

    def pilot(self, round: int, sending: bool) -> Generator[Listen, list[Message], float | None]:
        """The power that reaches this node, unless it sends and so hears nothing."""
        self.send(round, AIR, self.power if sending else 0.0)
        heard = yield self._listens[round]
        return heard[0][2] if heard and not sending else None

    def exchange(self, slot: int, round: int, body: Any) -> Exchange:
        """Broadcast, and hear the neighbours with something to say. Late is as good as lost."""
        self.send(round, AIR, body)
        heard = yield self._listens[round]
        return {name: said for name, sent, said in heard if said is not None and sent == slot}

    def best(
        self, options: list[Option], heard_power: dict[str, float], sending: bool
    ) -> tuple[float, float, Option] | None:
        """The greatest weight * rate, with that rate and its option. Ties fall at random."""
        best, most, rate_at = None, (0.0, 1.0), self.curve.rate
        for option in options:
            want, receiver, signal, noise, bandwidth = option
            if receiver in heard_power:
                others = heard_power[receiver] - signal if sending else heard_power[receiver]
                rate = rate_at(signal / (noise + others if others > 0 else noise), bandwidth)
                worth = want[0] * rate
                if worth >= most[0] and (rank := (worth, self.random())) > most:
                    best, most = (worth, rate, option), rank
        return best

    def commit(self, slot: int, round: int, options: list[Option], sending: bool) -> Allotment:
        """The last pilot and report, after which the senders are fixed."""
        heard_power = yield from self.exchange(
            slot, round + 1, (yield from self.pilot(round, sending))
        )
        return self.choose(options, heard_power) if sending else []

    def choose(self, options: list[Option], heard_power: dict[str, float]) -> list[Grant]:
        best = self.best(options, heard_power, sending=True)
        return [(*best[2][0], best[1], self.power)] if best else []


class CoinNode(RadioNode):
    """The paper's distributed method: a coin decides who sends."""

    def allot(self, slot: int, wants: list[Want]) -> Allotment:
        heard = yield HEAR_GAINS
        sending = self.random() < self.config["send_probability"] and self.power > 0
        options = self.options(wants, heard[0][2][1]) if sending and heard else []
        return (yield from self.commit(slot, CONTENTION, options, sending))
