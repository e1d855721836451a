"""The reference and the judge of `wnum`."""

from typing import Any

from numesh.coordinator.wnum.judge import WnumJudge as judge
from numesh.coordinator.wnum.problem import Problem
from numesh.coordinator.wnum.reference import obstacle, solve_reference
from numesh.model.network import Network
from numesh.model.truth import TrueChannel

__all__ = ["check", "judge", "solve"]


def check(network: Network, channel: TrueChannel) -> None:
    if error := obstacle(Problem(network), channel, 0):
        raise error


def solve(network: Network, channel: TrueChannel) -> dict[str, Any]:
    return solve_reference(network, channel, 0).document
