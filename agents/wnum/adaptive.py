"""FROEC: a link fits its power and code rate to each slot's gains, at the prices learned so far."""

from collections.abc import Generator

from numesh.agents.wnum.link import Link, LinkConfig, Transmission
from numesh.agents.wnum.price import SLACK, Price
from numesh.agents.wnum.rounds import FIRST_MEASURE
from numesh.broker.agent import AIR, Listen, Medium, Message

MOST_ALTERNATIONS = 30
PRECISION = 1e-4  # Of a code rate. The slot's value is off by about its square.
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

    def transmit(
        self, slot: int, gain: float, outgoing: tuple[float, ...]
    ) -> Generator[Listen, list[Message], Transmission]:
        radio, power_price = self.radio, self.power_price()
        worth, error_price = self.price.value * radio.width, self.error_price()
        power = radio.steady_power
        noise = yield from self.measure(FIRST_MEASURE, power)
        if not self.reports:
            power = self._best_power(gain / noise, worth, error_price, power_price)
        reports = dict(self.usual_reports)
        for listen in self.reports:
            sinr = gain * power / noise
            code_rate = self.code.best_rate(worth * radio.nats(sinr), error_price)
            # What one more watt of interference at this receiver would cost.
            self.send(listen.round, AIR, worth * code_rate * radio.elasticity(sinr) / noise)
            self._read(slot, (yield listen), reports)
            harm = self._harm(outgoing, reports)
            power = self._best_power(gain / noise, worth, error_price, power_price + harm)
            noise = yield from self.measure(listen.round + 1, power)
        self.relative_power_price.learn(power, radio.mean_power, SLACK)
        nats = radio.nats(gain * power / noise)
        return Transmission(
            power, self.code.best_rate(worth * nats, error_price), radio.width * nats
        )

    def _read(self, slot: int, heard: list[Message], reports: dict[str, float]) -> None:
        """A report from an earlier slot is about other gains, and only tells what is usual."""
        usual = self.usual_reports
        for neighbour, sent, report in heard:
            usual[neighbour] += REPORT_MEMORY * (report - usual[neighbour])
            if sent == slot:
                reports[neighbour] = report

    def _harm(self, outgoing: tuple[float, ...], reports: dict[str, float]) -> float:
        """What one more watt from this transmitter would cost its neighbours."""
        if not outgoing:  # The channel server is silent.
            return 0.0
        places = self.config["on_air"]
        return sum([outgoing[places[name]] * report for name, report in reports.items()])

    def _best_power(
        self, sinr_per_watt: float, worth: float, error_price: float, power_price: float
    ) -> float:
        """The global maximum of the slot's value, which is either silence or its one local peak.

        The best power for a code rate and the best code rate for a power rise together, so
        alternating between them from the top code rate descends to that peak.
        """
        if sinr_per_watt <= 0:
            return 0.0
        radio, code = self.radio, self.code
        code_rate, floor = code.top_rate, radio.offset / sinr_per_watt
        for _ in range(MOST_ALTERNATIONS):
            power = min(worth * code_rate / power_price - floor, radio.max_power)
            if power <= 0:
                return 0.0
            revenue = worth * radio.nats(sinr_per_watt * power)
            before, code_rate = code_rate, code.best_rate(revenue, error_price)
            if before - code_rate < PRECISION:
                break
        errors_added = code.error(code_rate) - code.error(0.0)
        return (
            power if revenue * code_rate > error_price * errors_added + power_price * power else 0.0
        )
