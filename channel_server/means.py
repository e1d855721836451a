"""Mean gains from some transmitters to some receivers: given, from positions, or measured."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from numesh.channel_server.motion import Motion
from numesh.channel_server.tracks import in_slots
from numesh.model.arrays import Floats, Indices
from numesh.model.schema.channel import GainTrace, PathLoss
from numesh.model.seeds import derive

Names = Sequence[str]


class Means(Protocol):
    @property
    def rest(self) -> float:
        """The first slot from which they no longer change."""

    def at(self, slots: Indices) -> Floats:
        """A new array for these rising slots, with shape (slots, receivers, senders)."""


class Matrices:
    """Each matrix holds from its start until the next one's."""

    def __init__(self, matrices: Floats, starts: Floats) -> None:
        self._matrices, self._starts = matrices, starts
        changes = np.flatnonzero(np.diff(matrices, axis=0).any(axis=(1, 2)))
        self.rest = math.ceil(starts[changes[-1] + 1]) if len(changes) else 0

    def at(self, slots: Indices) -> Floats:
        return self._matrices[np.searchsorted(self._starts, slots, side="right") - 1]


class FromPositions:
    def __init__(self, law: PathLoss, motion: Motion, seed: int, receivers: Names, senders: Names):
        self._law, self._motion = law, motion
        self._receivers, self._senders = receivers, senders
        self._shadows = _shadows(law.shadowing, seed, receivers, senders) if law.shadowing else 1.0
        self.rest = motion.rest

    def at(self, slots: Indices) -> Floats:
        law, here = self._law, self._motion.at(slots, self._receivers)
        there = here if self._senders == self._receivers else self._motion.at(slots, self._senders)
        squared = np.square(here[:, :, None, 0] - there[:, None, :, 0])
        squared += np.square(here[:, :, None, 1] - there[:, None, :, 1])
        if law.kind == "bounded":
            gains = 1 / (1 + squared ** (law.exponent / 2))
        else:
            gains = np.maximum(squared, law.min_distance**2) ** (-law.exponent / 2)
        gains *= law.reference_gain * self._shadows
        return np.nan_to_num(gains, copy=False)  # A node with no position has no radio either.


def _shadows(decibels: float, seed: int, receivers: Names, senders: Names) -> Floats:
    """A log-normal factor for each pair that depends on their two names, in either order."""
    ours, theirs = (
        np.array([derive(seed, "shadowing", name) for name in names], np.uint64)
        for names in (receivers, senders)
    )
    first = _scramble(ours[:, None] + theirs)
    radius, angle = (((bits >> 12) + 0.5) / 2**52 for bits in (first, _scramble(first)))
    normals = np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * angle)
    return np.where(ours[:, None] == theirs, 1.0, 10 ** (decibels * normals / 10))


def _scramble(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 finaliser: a stream for each of a million pairs would be too slow."""
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits


class Measured:
    """Each pair holds its latest measurement, or its first until then. Other pairs are at 0."""

    def __init__(self, trace: GainTrace, slot_time: float, receivers: Names, senders: Names):
        rows = {name: row for row, name in enumerate(receivers)}
        self._steady = np.zeros((len(receivers), len(senders)))
        self._changing: list[tuple[int, int, Floats, Floats]] = []
        self.rest = 0
        for column, sender in enumerate(senders):
            for receiver, measurements in (trace.pairs or {}).get(sender, {}).items():
                if receiver in rows:
                    seconds, gains = np.array(measurements).T
                    self._add(rows[receiver], column, in_slots(seconds, slot_time), gains)

    def _add(self, row: int, column: int, starts: Floats, gains: Floats) -> None:
        self._steady[row, column] = gains[0]
        if len(changes := np.flatnonzero(np.diff(gains))):
            self._changing.append((row, column, starts[1:], gains))
            self.rest = max(self.rest, math.ceil(starts[changes[-1] + 1]))

    def at(self, slots: Indices) -> Floats:
        matrices = np.repeat(self._steady[None], len(slots), axis=0)
        for row, column, starts, gains in self._changing:
            matrices[:, row, column] = gains[starts.searchsorted(slots, side="right")]
        return matrices
