"""Turns what a judge sees into items of the metrics stream."""

import time
from typing import Any

import numpy as np

from numesh.broker.cast import Cast
from numesh.coordinator.feed import Item
from numesh.coordinator.judge import Phase, Series
from numesh.model.arrays import Floats
from numesh.model.network import Network
from numesh.model.truth import Between

PER_DOUBLING = 64  # Samples each time the age of a phase doubles.
NARROW = 2000  # Rows wider than this are sampled in proportion less often.
LIVE_INTERVAL = 0.2  # Seconds: the longest that a live view goes without a sample.
LARGEST_MATRIX = 128  # Radios. Beyond this, a status leaves out the gains.


class Sampler:
    """Samples are dense just after a change and thin out after, at slots that time never moves."""

    def __init__(self, every: int | None, width: int) -> None:
        self._every = every
        self._spacing = 1 + width // NARROW
        self._sampled_at = time.monotonic()
        self._newest: tuple[int, Series] | None = None  # The last slot seen, if not yet sampled.

    def take(self, phase: Phase, first_slot: int, series: Series) -> list[Item]:
        count = len(series.objective)
        slots = np.arange(first_slot, first_slot + count)
        if self._every:
            due = slots % self._every == 0
        else:
            age = slots - phase.first_slot
            doublings = np.log2(np.maximum(age // (PER_DOUBLING * self._spacing), 1)).astype(int)
            due = age % (self._spacing << doublings) == 0
        items = [_sample(first_slot + row, series, row) for row in np.flatnonzero(due).tolist()]
        self._newest = None if due[-1] else (first_slot + count - 1, series)
        if not items and time.monotonic() > self._sampled_at + LIVE_INTERVAL * self._spacing:
            items = [_sample(first_slot + count - 1, series, -1) | {"live": True}]
        if items:
            self._sampled_at = time.monotonic()
        return items

    def finish(self) -> list[Item]:
        """The last slot of a phase is always sampled."""
        newest, self._newest = self._newest, None
        return [_sample(*newest, row=-1)] if newest else []


def _sample(slot: int, series: Series, row: int) -> Item:
    groups = {"flows": series.flows, "links": series.links, "nodes": series.nodes}
    objective, distance = _plain(np.array([series.objective[row], series.distance[row]]))
    return {"type": "sample", "slot": slot, "objective": objective, "distance": distance} | {
        group: {quantity: _plain(values[row]) for quantity, values in quantities.items()}
        for group, quantities in groups.items()
    }


def _plain(values: Floats) -> list[Any]:
    finite = np.isfinite(values)
    plain: list[Any] = (values if finite.all() else np.where(finite, values, None)).tolist()  # type: ignore[call-overload]
    return plain


def run_item(network: Network, **facts: Any) -> Item:
    scenario = network.scenario
    return {
        "type": "run",
        "name": scenario.name,
        "algorithm": scenario.algorithm.name,
        "slots": scenario.slots,
        "slot_time": scenario.slot_time,
        "flows": list(scenario.flows),
        "links": list(network.links),
        "nodes": list(network.nodes),
        "ends": [[link.sender, link.receiver] for link in network.links.values()],
        "radio_links": list(network.radio_links),
        "movable": scenario.channel.path_loss is not None,
        **facts,
    }


def phase_item(phase: Phase, reference: dict[str, Any]) -> Item:
    network = phase.network
    return {
        "type": "phase",
        "slot": phase.first_slot,
        "reference": reference,
        "moving": phase.moving,
        "control": network.control.plain(),
        "down_links": [name for name in network.links if not network.is_up(name)],
        "failed_links": sorted(network.failed_links),
        "failed_nodes": sorted(network.failed_nodes),
        "flow_states": {name: network.state(name) for name in network.paths},
        "paths": {name: list(path) for name, path in network.paths.items()},
    }


def channel_state(phase: Phase, cast: Cast, slot: int) -> Item:
    between: Between = "nodes" if cast.air and cast.air["view"] == "nodes" else "links"
    names = list(phase.network.nodes if between == "nodes" else phase.network.radio_links)
    positions = {name: list(point) for name, point in phase.channel.positions(slot).items()}
    gains = None
    if 0 < len(names) <= LARGEST_MATRIX:
        matrix = phase.channel.gains(slot, 1, between)[0].tolist()
        gains = {"between": between, "names": names, "matrix": matrix}
    return {"positions": positions, "gains": gains}
