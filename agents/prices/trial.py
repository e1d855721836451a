"""`oscillation: auto`. An oscillating source finds out by trial whether it is worth its cost.

A path's price is what one more unit of rate costs everyone else, so the area under the curve of
price against the source's own rate is what its presence costs them. Three points give that curve:

    its mean rate while it oscillates, where the price is its willingness to pay;
    its least rate, which it tries for a while;
    the rate at which its marginal utility meets the price, which it tries next.

It stays at the last if the utility gained exceeds the area, and withdraws otherwise. If the price
then moves far from the one that it decided at, it starts over.
"""

from collections.abc import Generator
from itertools import pairwise
from math import log
from random import Random

from numesh.agents.prices.inelastic import SWITCHES, BestResponse
from numesh.agents.prices.rate_rules import RateRule, TuningFreeRate
from numesh.model.utilities.sigmoid import Committed, Envelope

TRIAL = 30  # The least slots that prices get to settle. Each trial draws up to twice as many.
ATTEMPTS = 3  # Trials that a source makes before it accepts a rate below its inflection point.
STAGGER = 4  # Between them it waits a random number of trials' lengths, below this.
GLANCE = 10  # Slots over which a price is averaged.
DRIFT = 0.2  # The change in ln(price) that reopens a decision. It doubles each time it does,
FORGIVE = 500  # until a decision has stood for this many slots.
CHEAP = 1e-2  # Below this share of the willingness to pay, a path is as good as free.

News = tuple[float, float]  # A slot's price and pace.


class Still(RateRule):
    def update(self, price: float, pace: float) -> None:
        pass


class Trial(RateRule):
    preference: Envelope

    def __init__(self, preference: Envelope, rate: float, seed: int) -> None:
        super().__init__(preference, rate)
        self.random = Random(seed)
        self.acting: RateRule = self
        self.plan = self._plan()
        next(self.plan)

    def update(self, price: float, pace: float) -> None:
        self.acting.update(price, pace)
        self.plan.send((price, pace))
        acting = self.acting
        self.rate, self.response, self.worth = acting.rate, acting.response, acting.worth

    def _plan(self) -> Generator[None, News, None]:
        envelope, drift = self.preference, DRIFT
        while True:
            self.pinned = self.probing = False
            mean_rate = yield from self._oscillate()

            self.probing = True
            for _ in range(ATTEMPTS):
                price = yield from self._try(mean_rate)
                if not envelope.min_rate < self.rate < envelope.sigmoid.inflection:
                    break
                # So low a rate pays only on an idle path, and rivals may have been away too.
                mean_rate = self.rate
                for _ in range(self.random.randrange(STAGGER)):
                    yield from self._settle()

            self.pinned, self.probing = True, False
            stood = 0
            while abs(log((yield from self._glance()) / price)) <= drift:
                stood += GLANCE
                if stood > FORGIVE:
                    drift = DRIFT
            drift *= 2

    def _try(self, mean_rate: float) -> Generator[None, News, float]:
        """Leave, come back, and keep to the better. Returns the price that goes with it."""
        envelope = self.preference
        self.acting = away = Still(envelope, envelope.min_rate)
        price_away = yield from self._settle()
        self.acting = TuningFreeRate(Committed(envelope), mean_rate)
        price = yield from self._settle()
        curve = [(away.rate, price_away), (mean_rate, envelope.willingness), (self.rate, price)]
        if envelope.satisfaction(self.rate) - envelope.base >= _area(curve, self.rate):
            return price
        self.acting = away
        yield from self._settle()
        return price_away

    def _oscillate(self) -> Generator[None, News, float]:
        """Give the best response until it oscillates, and return the mean rate of that."""
        self.acting = free = BestResponse(self.preference, self.rate)
        total, slots = 0.0, 0
        while free.switches < SWITCHES:
            yield
            if free.switches < SWITCHES / 3:
                total, slots = 0.0, 0
            else:
                total, slots = total + free.rate, slots + 1
        return total / slots

    def _settle(self) -> Generator[None, News, float]:
        # Of unequal lengths, or sources that oscillate together would try and decide together.
        left = TRIAL * (1 + self.random.random())
        while left > 0:
            _, pace = yield
            left -= pace**2
        return (yield from self._glance())

    def _glance(self) -> Generator[None, News, float]:
        total = weight = 0.0
        while weight < GLANCE:
            price, pace = yield
            total, weight = total + pace * price, weight + pace
        return max(total / weight, CHEAP * self.preference.willingness)


def _area(curve: list[tuple[float, float]], end: float) -> float:
    """Under points of (rate, price) up to the rate `end`, with ln(price) straight between them."""
    area = 0.0
    for (left, low), (right, high) in pairwise(curve):
        growth = log(high / low)
        mean = (high - low) / growth if abs(growth) > 1e-9 else low
        area += mean * (min(right, end) - min(left, end))
    return area
