"""Options of `wnum` and `smoothed-flow`."""

from typing import Literal

from numesh.model.schema.base import Spec
from numesh.model.units import Positive, Probability


class WnumOptions(Spec):
    name: Literal["wnum"]
    alpha: Positive = 0.5
    rate_weight: Probability = 0.5
    cutoff_rate: Positive = 1
    block_length: Positive = 10
    policy: Literal["adaptive", "fixed-rate"] = "adaptive"
    outage: Probability = 0.1


class SmoothedFlowOptions(Spec):
    name: Literal["smoothed-flow"]
    power_weight: Positive = 1
    policy: Literal["adjusted", "paper", "optimal"] = "adjusted"
