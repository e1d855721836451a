"""Radios that bid for the air: what a sender would gain, less the harm it would do to others.

A bid that beats all those heard wins. Between rounds of bids the winners so far emit a pilot, and
every node gives notice of the power that it hears and of the winning links that it knows of.
That repetition reaches senders hidden from a link's own, and makes up for lost messages: a node
that missed a link would see no harm in jamming it, and so would outbid the rest.

This goes beyond the paper, and has no proof of stability.
"""

from collections.abc import Generator

from numesh.agents.drpc.config import CONTENTION
from numesh.agents.drpc.node import HEAR_GAINS, Allotment
from numesh.agents.drpc.radio import AirRounds, RadioNode
from numesh.agents.drpc.routing import Want
from numesh.broker.agent import Listen, Message

Claim = tuple[str, float, float, float, float]  # Receiver, weight, signal, noise and bandwidth.

BID, PILOT, NOTICE, CYCLE = range(4)


class PricedNode(RadioNode):
    @staticmethod
    def air_rounds(bidding_rounds: int) -> AirRounds:
        return tuple(
            (CONTENTION + step, "measure" if step % CYCLE == PILOT else "relay")
            for step in range(bidding_rounds * CYCLE)
        )

    def allot(self, slot: int, wants: list[Want]) -> Allotment:
        heard = yield HEAR_GAINS
        gains = heard[0][2][1] if heard else ()
        options = self.options(wants, gains) if heard else []
        heard_power = dict.fromkeys(self.config["radio_neighbours"], 0.0)
        claims: dict[str, Claim] = {}  # By sender.
        sending = False
        last = CONTENTION + CYCLE * (self.config["bidding_rounds"] - 1)
        for round in range(CONTENTION, last + 1, CYCLE):
            bid = None
            if not sending and (best := self.best(options, heard_power, sending=False)):
                worth, _, (want, receiver, signal, noise, bandwidth) = best
                if (surplus := worth - self._harm(claims, heard_power, gains)) > 0:
                    bid = surplus, self.random(), (receiver, want[0], signal, noise, bandwidth)
            bids = yield from self.exchange(slot, round + BID, bid)
            if bid:
                bids[self.name] = bid
            if bids:
                winner = max(bids, key=bids.__getitem__)
                claims[winner], sending = bids[winner][2], sending or winner == self.name
            if round < last:
                claims, heard_power = yield from self._survey(slot, round, claims, sending)
        return (yield from self.commit(slot, last + PILOT, options, sending))

    def _survey(
        self, slot: int, round: int, claims: dict[str, Claim], sending: bool
    ) -> Generator[Listen, list[Message], tuple[dict[str, Claim], dict[str, float]]]:
        """The links that this node could harm, and the power at each listener nearby."""
        notice = (yield from self.pilot(round + PILOT, sending)), tuple(claims.items())
        notices = yield from self.exchange(slot, round + NOTICE, notice)
        notices[self.name] = notice
        heard_power, neighbours = {}, self.config["radio_neighbours"]
        for name, (power, known) in notices.items():
            claims.update(known)
            if power is not None:
                heard_power[name] = power
        # A bid that won here may have lost to one out of earshot. If so, its sender is listening.
        claims = {
            sender: claim
            for sender, claim in claims.items()
            if sender not in heard_power and (claim[0] in neighbours or claim[0] == self.name)
        }
        return claims, heard_power

    def _harm(
        self, claims: dict[str, Claim], heard_power: dict[str, float], gains: tuple[float, ...]
    ) -> float:
        """The weighted rate that others would lose. A link into this node would lose it all."""
        harm, rate, places = 0.0, self.curve.rate, self.config["radio_neighbours"]
        for receiver, weight, signal, noise, bandwidth in claims.values():
            others = heard_power.get(receiver, signal) - signal
            if others < 0 or receiver in claims:  # Its sender is silent, or its receiver sends.
                continue
            harm += weight * rate(signal / (noise + others), bandwidth)
            if receiver != self.name:
                others += gains[places[receiver]] * self.power
                harm -= weight * rate(signal / (noise + others), bandwidth)
        return harm
