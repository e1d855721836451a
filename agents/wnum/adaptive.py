"""FROEC: a link fits its power and code rate to each slot's gains, at the prices learned so far."""

import math
from collections.abc import Generator

from numesh.agents.wnum.link import Gains, Link, LinkConfig, Transmission
from numesh.agents.wnum.price import SLACK, Price
from numesh.agents.wnum.rounds import FIRST_MEASURE
from numesh.agents.wnum.slot import Terms
from numesh.broker.agent import AIR, Listen, Medium, Message

REPORT_MEMORY = 0.02  # The share of a neighbour's usual report that each new one replaces.


class AdaptiveLink(Link):
    def __init__(self, name: str, config: LinkConfig) -> None:
        # The price of power is learned as a multiple of the price of rate. Their ratio alone sets
        # the water level, so neither has to chase the other.
        self.relative_power_price = Price(1.0)
        self.usual_reports: dict[str, float] = {}
        super().__init__(name, config)

    def reconfigure(self, config: LinkConfig) -> None:
        super().reconfigure(config)
        neighbours = tuple(name for name in config["on_air"] if name != self.name)
        first, rounds = FIRST_MEASURE + 1, config["report_rounds"] or 0
        self.reports = [Listen(first + 2 * n, neighbours, Medium.BROADCAST) for n in range(rounds)]
        self.usual_reports = {name: self.usual_reports.get(name, 0.0) for name in neighbours}
        self.relative_power_price.restart()

    def power_price(self) -> float:
        worth = self.price.value * self.radio.width
        return self.relative_power_price.value * worth / self.radio.mean_power

    def transmit(self, slot: int, gains: Gains) -> Generator[Listen, list[Message], Transmission]:
        radio = self.radio
        terms = Terms(
            radio, self.code, gains.direct, self.price.value * radio.width, self.error_price()
        )
        if self.reports:
            power, noise = yield from self._negotiate(slot, gains, terms)
        else:
            (power, _), noise = terms.best(radio.noise, self.power_price()), radio.noise
        self.relative_power_price.learn(power, radio.mean_power, SLACK)
        nats = radio.nats(gains.direct * power / noise)
        return Transmission(power, terms.code_rate(nats), radio.width * nats)

    def _negotiate(
        self, slot: int, gains: Gains, terms: Terms
    ) -> Generator[Listen, list[Message], tuple[float, float]]:
        """The power that the report rounds end on, and the noise and interference measured then.

        Each link answers its neighbours' reports at once, so rivals could all fall silent for one
        another. The one that would earn the most alone holds the slot instead.
        """
        radio, places, power_price = self.radio, self.config["on_air"], self.power_price()
        lone_power, claim = terms.best(radio.noise, power_price)
        reports, claims = dict(self.usual_reports), {}
        power, holding = radio.steady_power, False
        noise = yield from self.measure(FIRST_MEASURE, power)
        for listen in self.reports:
            report = terms.report(power, radio.noise if holding else noise)
            self.send(listen.round, AIR, (report, claim))
            for neighbour, sent, (report, their_claim) in (yield listen):
                self.usual_reports[neighbour] += REPORT_MEMORY * (
                    report - self.usual_reports[neighbour]
                )
                # A report from an earlier slot is about other gains, and tells only what is usual.
                if sent == slot:
                    reports[neighbour], claims[neighbour] = report, their_claim
            harm = sum([gains.outgoing[places[name]] * each for name, each in reports.items()])
            power, _ = terms.best(noise, power_price + harm)
            holding = power == 0 < claim and self._leads(gains, claim, claims)
            power = lone_power if holding else power
            noise = yield from self.measure(listen.round + 1, power)
        return power, noise

    def _leads(self, gains: Gains, claim: float, claims: dict[str, float]) -> bool:
        """Whether its claim beats that of every rival: a link that it hears or is heard by."""
        places, faintest = self.config["on_air"], self.radio.noise / self.radio.steady_power
        return all(
            (claim, self.name) > (claims.get(name, math.inf), name)
            for name in self.usual_reports
            if max(gains.incoming[places[name]], gains.outgoing[places[name]]) > faintest
        )
