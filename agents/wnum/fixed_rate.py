"""The baseline: constant power, and the one rate that the channel supports in most slots."""

from collections.abc import Generator

from numesh.agents.wnum.link import Gains, Link, LinkConfig, Transmission
from numesh.agents.wnum.price import Price
from numesh.agents.wnum.rounds import FIRST_MEASURE
from numesh.broker.agent import Listen, Message

LEAST_SINR = 1e-12


class FixedRateLink(Link):
    def __init__(self, name: str, config: LinkConfig) -> None:
        # The SINR that its rate needs. It rises while outages are rarer than allowed, as a price
        # does, and so finds the quantile with no knowledge of the fading law.
        self.threshold = Price(0.0)
        super().__init__(name, config)

    def reconfigure(self, config: LinkConfig) -> None:
        super().reconfigure(config)
        self.threshold.restart()

    def transmit(self, slot: int, gains: Gains) -> Generator[Listen, list[Message], Transmission]:
        power, threshold = self.radio.steady_power, self.threshold
        sinr = gains.direct * power / (yield from self.measure(FIRST_MEASURE, power))
        threshold.value = threshold.value or max(sinr, LEAST_SINR)
        rate = self.radio.width * self.radio.nats(threshold.value)
        threshold.learn(self.config["outage"], sinr < threshold.value, LEAST_SINR)
        code_rate = self.code.best_rate(self.price.value * rate, self.error_price())
        return Transmission(power, code_rate, rate)
