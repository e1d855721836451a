"""A radio link: a link whose capacity comes from its power and the interference that it meets."""

from math import e, log

from numesh.agents.prices.link import Link
from numesh.agents.prices.power_rules import GradientPower, PowerRule, TuningFreePower
from numesh.agents.prices.protocol import AGE_SMOOTHING, MEASURE, REPORTS, RadioConfig
from numesh.broker.agent import AIR, GAINS, Listen, Medium, Step

HEAR_GAINS = Listen(GAINS, AIR, Medium.RELIABLE)
HEAR_INTERFERENCE = Listen(MEASURE, AIR, Medium.RELIABLE)
HEAR_NOBODY = Listen(REPORTS, (), Medium.BROADCAST)


class RadioLink(Link[RadioConfig]):
    FIELDS = ("price", "power")

    def __init__(self, name: str, config: RadioConfig) -> None:
        self.transmitter: PowerRule | None = None
        self.column: tuple[float, ...] = ()  # The gains from its transmitter to every receiver.
        self.direct_gain = 0.0
        self.neighbours: dict[str, float] = {}  # The gains to those whose reports it heeds.
        self.hear_reports = HEAR_NOBODY
        self.reports: dict[str, tuple[int, float]] = {}  # The newest from each, with its slot.
        self.interference = config["noise"]  # As last measured, with the noise.
        self.age = 0.0
        super().__init__(name, config)

    def reconfigure(self, config: RadioConfig) -> None:
        super().reconfigure(config)
        if not self.sources:
            self.transmitter, self.reports = None, {}

    def step(self, slot: int) -> Step:
        size, noise = self.config["size"], self.config["noise"]
        for _, _, (_, column) in (yield HEAR_GAINS):
            if column != self.column:
                self._survey(column)

        power = self._set_power(slot)
        self.send(MEASURE, AIR, power)
        for _, _, interference in (yield HEAR_INTERFERENCE):
            self.interference = noise + interference

        price = 0.0
        if self.sources:
            sinr = self.direct_gain * power / self.interference
            elasticity = self.transmitter.elasticity if self.transmitter else 1.0
            # Its neighbours answer its report too, as far as they and not the noise limit it.
            response = size * (elasticity + 2 * (1 - noise / self.interference))
            capacity = size * log(sinr) if sinr > 0 else None
            price = self.serve(slot, (yield self.listen), capacity, response, self.age)

        self.send(REPORTS, AIR, size * price / self.interference)
        reports = self.reports
        for radio, sent, report in (yield self.hear_reports if self.sources else HEAR_NOBODY):
            if radio not in reports or sent >= reports[radio][0]:
                reports[radio] = sent, report
        return price, power

    def _survey(self, column: tuple[float, ...]) -> None:
        self.column = column
        self.direct_gain = column[self.config["index"]]
        faint = self.config["report_cutoff"] * self.direct_gain
        self.neighbours = {
            radio: gain
            for radio, gain in zip(self.config["radios"], column, strict=True)
            if gain > faint and radio != self.name
        }
        self.hear_reports = Listen(REPORTS, tuple(self.neighbours), Medium.BROADCAST)

    def _set_power(self, slot: int) -> float:
        transmitter = self.transmitter
        if transmitter is None:
            if not (self.sources and self.direct_gain):
                return 0.0
            transmitter = self.transmitter = self._transmitter()
        elif self.rule:
            reports = self.reports
            harm_per_watt = ages = 0.0
            for radio, gain in self.neighbours.items():
                if radio in reports:
                    sent, report = reports[radio]
                    harm_per_watt += gain * report
                    ages += slot - 1 - sent
            self.age += AGE_SMOOTHING * (max(ages, 0.0) / (len(self.neighbours) or 1) - self.age)
            income = self.config["size"] * self.rule.price
            transmitter.update(income, transmitter.power * harm_per_watt, 1 / (1 + self.age))
        return transmitter.power

    def _transmitter(self) -> PowerRule:
        config = self.config
        power = e * config["noise"] / self.direct_gain  # Enough to carry `size` in silence.
        if config["steps"] and (step := config["steps"]["power"]):
            return GradientPower(config, power, step)
        return TuningFreePower(config, power)
