"""Backpressure should be stable inside the capacity region, and unstable outside it."""

from typing import Any

from numesh.coordinator.drpc.reference import Reference
from numesh.coordinator.drpc.stability import StabilityJudge
from numesh.coordinator.judge import Judge, Phase
from numesh.model.backpressure import Layout
from numesh.model.network import Network
from numesh.model.truth import TrueChannel


def check(network: Network, channel: TrueChannel) -> None:
    """No load is infeasible: beyond the region, instability is the right answer."""


def solve(network: Network, channel: TrueChannel) -> dict[str, Any]:
    return Reference(Layout(network), channel, slot=0).describe(network.control)


def judge(phase: Phase) -> Judge:
    return StabilityJudge(phase)
