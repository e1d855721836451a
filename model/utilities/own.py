"""The user's own utility. It gives a value and a marginal, and the rest is found numerically."""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from numesh.model.errors import InputError
from numesh.model.plugins import find
from numesh.model.utilities.base import TINY, Preference, Utility
from numesh.model.utilities.sigmoid import boundary

# Beyond these rates, in Mb/s, the user's formulas are not asked.
LEAST, GREATEST = 1e-12, 1e12
NUDGE = 1e-6  # The relative step of a finite difference.


class Own(Preference):
    def __init__(self, min_rate: float, max_rate: float, utility: Utility) -> None:
        super().__init__(min_rate, max_rate)
        self.utility = utility
        self.low = max(min_rate * (1 + 1e-12), LEAST)
        self.high = min(max_rate, GREATEST)
        # A marginal that is finite at zero lets demand reach zero, which a multiple never does.
        at_zero = self.marginal(self.low)
        if min_rate == 0 and at_zero < 1.001 * self.marginal(2 * self.low):
            self.origin = -self._last(lambda rate: self.marginal(rate) > at_zero / 2)
        elif min_rate > 0 and self.marginal(min_rate * (1 + 1e-9)) < at_zero / 2:
            self.origin = min_rate * (1 - 1e-12)

    def _inside(self, rate: float) -> float:
        return min(max(rate, self.low), self.high)

    def _last(self, holds: Callable[[float], bool]) -> float:
        ends = math.log(self.low), math.log(self.high)
        return math.exp(boundary(lambda size: holds(math.exp(size)), *ends))

    def value(self, rate: float) -> float:
        return self.satisfaction(rate)

    def satisfaction(self, rate: float) -> float:
        return float(self.utility.value(self._inside(rate)))

    def marginal(self, rate: float) -> float:
        return max(float(self.utility.marginal(self._inside(rate))), TINY)

    def bend(self, rate: float) -> float:
        nudge = NUDGE * max(rate - self.origin, 1e-6 * rate, LEAST)
        left, right = self._inside(rate - nudge), self._inside(rate + nudge)
        fall = math.log(self.marginal(left) / self.marginal(right))
        return max(fall, 0.0) / (right - left) if right > left else 0.0

    def rate_at(self, price: float) -> float:
        if price <= self.marginal(self.high):
            return self.high
        if price >= self.marginal(self.low):
            return self.min_rate
        return self._last(lambda rate: self.marginal(rate) > price)


class FairOwn(Own):
    """Transformed as in fair.py."""

    def value(self, rate: float) -> float:
        start = math.log(self._inside(rate) - self.origin)
        half = (math.log(self.high - self.origin) - start) / 2
        total = 0.0
        for node, weight in _gauss_legendre():
            height = math.exp(start + half * (1 + node))
            total += weight * height * self.marginal(self.origin + height)
        return -half * total

    def marginal(self, rate: float) -> float:
        return 1 / max(self.satisfaction(rate), TINY)


@cache
def _gauss_legendre() -> list[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(48)
    return list(zip(nodes.tolist(), weights.tolist(), strict=True))


def build(spec: dict[str, Any]) -> Utility:
    parameters = {key: value for key, value in spec.items() if key != "kind"}
    kind = find(spec["kind"])
    if not (isinstance(kind, type) and issubclass(kind, Utility)):
        raise InputError(f"{spec['kind']} is not a subclass of numesh.Utility")
    return kind(**parameters)


def vet(utility: Utility, min_rate: float, max_rate: float, fair: bool) -> None:
    """Raises InputError unless the utility has the shape that prices need, at sampled rates."""
    span = min(max_rate - min_rate, 1e3)
    rates = [min_rate + span * share for share in np.geomspace(1e-4, 0.999, 40).tolist()]
    for rate in rates:
        value, marginal, nudge = (
            utility.value(rate),
            utility.marginal(rate),
            (rate - min_rate) * 1e-5,
        )
        if not (math.isfinite(value) and 0 <= marginal < math.inf):
            raise InputError(f"it must be finite and increasing, and is not at {rate:.4g} Mb/s")
        if fair and value <= 0:
            raise InputError(f"`upf` needs a positive utility, and it is {value:g} at {rate:.4g}")
        slope = (utility.value(rate + nudge) - utility.value(rate - nudge)) / (2 * nudge)
        if abs(slope - marginal) > 1e-3 * marginal + 1e-14 * max(abs(value), 1) / nudge:
            cause = f"`marginal` gives {marginal:.4g} at {rate:.4g} Mb/s"
            raise InputError(f"{cause}, but the slope of `value` there is {slope:.4g}")
    for left, right in pairwise(rates):
        if not fair and utility.marginal(right) > utility.marginal(left) * (1 + 1e-9):
            cause = f"`num` needs it concave, and its marginal rises after {left:.4g} Mb/s"
            raise InputError(f"{cause}; `upf` takes any increasing utility")
