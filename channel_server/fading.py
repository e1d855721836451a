"""Fading: what multiplies each mean gain in each slot, as a function of the seed and the slot.

Correlation is first-order autoregression of the Gaussians that a fade is made from, which leaves
each law exact. Slots are drawn in blocks, each from a stream of its own, so that any slot can be
reached without going through all the earlier ones.
"""

import math

import numpy as np

from numesh.model.arrays import Floats
from numesh.model.schema.channel import Fading, Nakagami, Rayleigh, Rician, States
from numesh.model.seeds import stream

BLOCK_VALUES = 1 << 16
LONGEST_BLOCK = 1024  # Slots.
FORGOTTEN = 1e-9  # The weight below which the past is left out.


class Fader:
    def __init__(self, law: Fading, seed: int, size: int) -> None:
        self._law, self._seed, self._size = law, seed, size
        self._length = min(max(BLOCK_VALUES // max(size, 1) ** 2, 1), LONGEST_BLOCK)
        self._correlation: float = getattr(law, "correlation", 0)
        self._newest: tuple[int, Floats] | None = None
        self._block_ends: dict[int, Floats] = {}

    def fades(self, first_slot: int, count: int) -> Floats:
        first, offset = divmod(first_slot, self._length)
        pieces = []
        for number in range(first, (first_slot + count - 1) // self._length + 1):
            pieces.append(self._block(number)[offset : offset + count])
            count, offset = count - len(pieces[-1]), 0
        return np.concatenate(pieces)

    def independent(self, count: int, name: str) -> Floats:
        return self._shape(self._gaussians(count, "sample", name))

    def _block(self, number: int) -> Floats:
        if self._newest is None or self._newest[0] != number:
            gaussians = self._own_part(number)
            if self._correlation:
                decay = self._correlation ** np.arange(1, self._length + 1)
                gaussians += decay[:, None, None, None] * self._state_before(number)
            self._newest = number, self._shape(gaussians)
        return self._newest[1]

    def _own_part(self, number: int) -> Floats:
        """A block of the process, had it begun that block at zero."""
        gaussians = self._gaussians(self._length, "fading", number)
        if self._correlation:
            gaussians *= math.sqrt(1 - self._correlation**2)
            for slot in range(1, self._length):
                gaussians[slot] += self._correlation * gaussians[slot - 1]
        return gaussians

    def _state_before(self, number: int) -> Floats:
        memory = math.ceil(math.log(FORGOTTEN, self._correlation) / self._length)
        self._block_ends = {
            past: self._block_ends[past]
            if past in self._block_ends
            else self._own_part(past)[-1].copy()
            for past in range(number - memory, number)
        }
        state: Floats = np.zeros(1)
        for end in self._block_ends.values():
            state = state * self._correlation**self._length + end
        return state

    def _gaussians(self, count: int, *names: str | int) -> Floats:
        parts = 2 if isinstance(self._law, Rayleigh | Rician) else 1
        return stream(self._seed, *names).standard_normal((count, parts, self._size, self._size))

    def _shape(self, gaussians: Floats) -> Floats:
        fades: Floats
        match self._law:
            case Rayleigh() | Rician():
                k = getattr(self._law, "k", 0)
                in_phase = gaussians[:, 0] + math.sqrt(2 * k)
                fades = (in_phase**2 + gaussians[:, 1] ** 2) / (2 * (k + 1))
            case Nakagami(m=m):
                from scipy.special import gammaincinv, ndtr

                fades = gammaincinv(m, np.minimum(ndtr(gaussians[:, 0]), 1 - 1e-16)) / m
            case States(gains=gains, probabilities=probabilities):
                from statistics import NormalDist

                shares = np.clip(np.cumsum(probabilities)[:-1], 1e-300, 1 - 1e-16)
                edges = [NormalDist().inv_cdf(share) for share in shares]
                fades = np.array(gains, dtype=float)[np.searchsorted(edges, gaussians[:, 0])]
            case _:
                fades = np.ones_like(gaussians[:, 0])
        return fades
