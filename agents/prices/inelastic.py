"""Sources with a raw sigmoid, and the papers' ways of ending their oscillation.

The best response jumps from the tangent point to the least rate as the price passes the most that
the flow is willing to pay. If the price that clears the path is that very price, the source
switches on and off for ever.
"""

from math import inf

from numesh.agents.prices.rate_rules import MAX_ELASTICITY, RateRule
from numesh.model.utilities.base import TINY
from numesh.model.utilities.sigmoid import Envelope

SWITCHES = 12  # This many switches are an oscillation,
QUIET = 200  # unless so many slots pass without one.

# A pinned rate cannot be carried if the price grows to this many times the willingness to pay,
RUNAWAY = 1e3
# or rises, without slowing, for so many stretches of so many slots.
RISES, STRETCH = 4, 50


class BestResponse(RateRule):
    """`oscillation: none`."""

    preference: Envelope

    def __init__(self, preference: Envelope, rate: float) -> None:
        super().__init__(preference, rate)
        self.worth = preference.willingness
        self.switches = 0
        self.quiet = 0.0

    def update(self, price: float, pace: float) -> None:
        envelope = self.preference
        was_on = self.rate > envelope.min_rate
        self.rate = envelope.demand(price or TINY)
        self.worth = envelope.marginal(self.rate)
        self.quiet += pace
        if was_on != (self.rate > envelope.min_rate):
            self.switches, self.quiet = min(self.switches + 1, SWITCHES), 0.0
        elif self.quiet > QUIET:
            self.switches = 0
        # Counting the jump as a response calms the price, which lets a passing wobble die out.
        self.response = self.smooth_response() + self.switches * envelope.tangent

    def smooth_response(self) -> float:
        sigmoid, rate = self.preference.sigmoid, max(self.rate, self.preference.tangent)
        return 1 / max(sigmoid.bend(rate), 1 / (MAX_ELASTICITY * rate))


class SelfRegulating(BestResponse):
    """An oscillating source withdraws to its least rate."""

    def update(self, price: float, pace: float) -> None:
        if not self.pinned:
            super().update(price, pace)
            if self.switches == SWITCHES:
                self.pinned, self.rate = True, self.pinned_rate()
                self.response = self.smooth_response()

    def pinned_rate(self) -> float:
        return self.preference.min_rate


class FairAllocation(SelfRegulating):
    """An oscillating source keeps its inflection point, or withdraws if that cannot be carried."""

    def __init__(self, preference: Envelope, rate: float, luck: float) -> None:
        super().__init__(preference, rate)
        # Sources that overload a link together should not all withdraw together.
        self.unbearable = preference.willingness * RUNAWAY ** (1 + luck)
        self.stretch = STRETCH * (1 + luck)
        self.waited, self.rises = 0.0, 0
        self.last_price, self.last_rise = 0.0, inf

    def pinned_rate(self) -> float:
        return min(self.preference.sigmoid.inflection, self.preference.max_rate)

    def update(self, price: float, pace: float) -> None:
        super().update(price, pace)
        if not self.pinned:
            return
        self.waited += pace
        if self.waited >= self.stretch:
            rise = price - self.last_price
            unslowed = rise > max(0.999 * self.last_rise, 1e-4 * price)
            self.rises = self.rises + 1 if unslowed else 0
            self.waited, self.last_price, self.last_rise = 0.0, price, rise
        if price > self.unbearable or self.rises >= RISES:
            self.rate = self.preference.min_rate
