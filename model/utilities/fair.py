"""Utility-proportional fairness: a utility U is replaced by the integral of 1/U.

The integral diverges where U is zero, so it is taken from the greatest rate.
"""

import math

from numesh.model.utilities.base import TINY, Preference, exp
from numesh.model.utilities.elastic import Logarithmic
from numesh.model.utilities.sigmoid import Sigmoid

EULER_GAMMA = 0.5772156649015329


class FairLogarithmic(Preference):
    def __init__(self, raw: Logarithmic) -> None:
        super().__init__(raw.min_rate, raw.max_rate)
        self.raw = raw
        self.origin = raw.zero * (1 - 1e-12)  # Just below, so that a source can leave `zero`.
        self.anchor = _exponential_integral(raw.span)

    def value(self, rate: float) -> float:
        raw = self.raw
        return raw.span * raw.unit * (_exponential_integral(raw.nats(rate)) - self.anchor)

    def _nats(self, rate: float) -> float:
        return self.raw.nats(rate) or (1e-12 if self.raw.zero else TINY)

    def marginal(self, rate: float) -> float:
        return self.raw.span / self._nats(rate)

    def bend(self, rate: float) -> float:
        return 1 / ((rate + self.raw.shift) * self._nats(rate))

    def rate_at(self, price: float) -> float:
        raw = self.raw
        return raw.zero + raw.unit * math.expm1(raw.span / max(price, 0.5))

    def satisfaction(self, rate: float) -> float:
        return self.raw.value(rate)


class FairSigmoid(Preference):
    def __init__(self, min_rate: float, max_rate: float, raw: Sigmoid) -> None:
        super().__init__(min_rate, max_rate)
        self.raw = raw
        self.origin = -1 / raw.steepness
        self.anchor = self._integral(max_rate) if max_rate < math.inf else 0.0

    def _want(self, rate: float) -> float:
        return exp(self.raw.steepness * (self.raw.inflection - rate))

    def _integral(self, rate: float) -> float:
        return rate - self._want(rate) / self.raw.steepness

    def value(self, rate: float) -> float:
        return self._integral(rate) - self.anchor

    def marginal(self, rate: float) -> float:
        return 1 + self._want(rate)

    def bend(self, rate: float) -> float:
        want = self._want(rate)
        return self.raw.steepness * want / (1 + want)

    def rate_at(self, price: float) -> float:
        if price <= 1:
            return math.inf
        return self.raw.inflection - math.log(price - 1) / self.raw.steepness

    def satisfaction(self, rate: float) -> float:
        return self.raw.value(rate)


def _exponential_integral(x: float) -> float:
    """Ei(x) by its power series, which spares every run the import of SciPy."""
    if not x > 0:
        return -math.inf
    total, term, order = 0.0, x, 1
    while term > 1e-17 * total:
        total += term / order
        order += 1
        term *= x / order
    return EULER_GAMMA + math.log(x) + total
