"""Radios that bid for the air: what a sender would gain, less the harm it would do to others.

The first round of bids is for silent air. Before each later one, the winners so far emit a pilot
and name their receivers, and each receiver announces what it hears and what it stands to lose.
A bid that beats all those heard wins. This goes beyond the paper, and has no proof of stability.
"""

from collections.abc import Generator, Iterable

from numesh.agents.drpc.config import CONTENTION
from numesh.agents.drpc.node import HEAR_GAINS, Allotment
from numesh.agents.drpc.radio import AirRounds, Option, RadioNode
from numesh.agents.drpc.routing import Want
from numesh.broker.agent import Listen, Message

Stake = tuple[float, float, float, float]  # A chosen link's weight, signal, noise and bandwidth.
Notice = tuple[float, tuple[Stake, ...]]  # The power that a listener hears, and the links into it.

# A cycle of rounds. After the last bids come only a pilot and a report of the power heard.
BID, PILOT, CLAIM, NOTICE, CYCLE = range(5)


class PricedNode(RadioNode):
    @staticmethod
    def air_rounds(bidding_rounds: int) -> AirRounds:
        count = bidding_rounds * CYCLE - 1
        return tuple(
            (CONTENTION + step, "measure" if step % CYCLE == PILOT else "relay")
            for step in range(count)
        )

    def allot(self, slot: int, wants: list[Want]) -> Allotment:
        heard = yield HEAR_GAINS
        gains = heard[0][2][1] if heard else ()
        options = self.options(wants, gains) if heard else []
        heard_power = dict.fromkeys(self.config["radio_neighbours"], 0.0)
        notices: dict[str, Notice] = {}
        chosen: Option | None = None
        last = CONTENTION + CYCLE * (self.config["bidding_rounds"] - 1)
        for round in range(CONTENTION, last + 1, CYCLE):
            best = self.best(options, heard_power, sending=chosen is not None)
            bid = None
            if best and chosen:
                chosen = best[2]
            elif best and (surplus := best[0] - self._harm(notices, gains)) > 0:
                bid = surplus, self.random()
            rivals = yield from self.exchange(slot, round + BID, bid)
            if best and bid and all(bid > rival for rival in rivals.values()):
                chosen = best[2]
            if round < last:
                notices = yield from self._survey(slot, round, chosen)
                heard_power = {name: notice[0] for name, notice in notices.items()}
        return (yield from self.commit(slot, last + PILOT, options, chosen is not None))

    def _survey(
        self, slot: int, round: int, chosen: Option | None
    ) -> Generator[Listen, list[Message], dict[str, Notice]]:
        """The notices of the listeners nearby, this node's own among them."""
        power = yield from self.pilot(round + PILOT, chosen is not None)
        claim = (chosen[1], (chosen[0][0], *chosen[2:])) if chosen else None
        claims = yield from self.exchange(slot, round + CLAIM, claim)
        notice = None
        if power is not None:
            notice = power, tuple([stake for to, stake in claims.values() if to == self.name])
        notices = yield from self.exchange(slot, round + NOTICE, notice)
        return notices | {self.name: notice} if notice else notices

    def _harm(self, notices: dict[str, Notice], gains: tuple[float, ...]) -> float:
        """The weighted rate that others would lose. A link into this node would lose it all."""
        harm, places = 0.0, self.config["radio_neighbours"]
        for name, (power, stakes) in notices.items():
            if stakes:
                harm += self._worth(stakes, power)
                if name != self.name:
                    harm -= self._worth(stakes, power + gains[places[name]] * self.power)
        return harm

    def _worth(self, stakes: Iterable[Stake], power: float) -> float:
        worth = 0.0
        for weight, signal, noise, bandwidth in stakes:
            worth += weight * self.curve.rate(signal / (noise + max(power - signal, 0)), bandwidth)
        return worth
