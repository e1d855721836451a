"""A Gauss-Markov process that can be read at any slot without running up to it.

Given its values at two slots, the value halfway between them is normal, with a known mean and
spread. So slots far enough apart to be independent are drawn first, and the gaps are halved
down to single slots. The law is exactly that of x[t+1] = memory x[t] + noise, with variance 1.
"""

import math
from functools import lru_cache

from numesh.model.arrays import Floats
from numesh.model.seeds import stream

FORGOTTEN = 1e-17  # A correlation that no float could show.
FURTHEST = 1 << 62  # Slots.


class GaussMarkov:
    def __init__(self, memory: float, seed: int, shape: tuple[int, ...]) -> None:
        """`shape` is a block's: a power of two of slots, then the processes."""
        self._memory, self._seed, self._shape = memory, seed, shape
        halvings = 1
        while memory ** (shape[0] << halvings) > FORGOTTEN and 1 << halvings < FURTHEST:
            halvings += 1
        self._edge = lru_cache(maxsize=2 * halvings + 2)(self._draw_edge)

    def block(self, block: int) -> Floats:
        length = self._shape[0]
        values = stream(self._seed, "inside", block).standard_normal((length + 1, *self._shape[1:]))
        values[0], values[length] = self._edge(block * length), self._edge((block + 1) * length)
        gap = length
        while gap := gap // 2:
            known, halfway = values[:: 2 * gap], values[gap :: 2 * gap]
            halfway[:] = self._between(known[:-1], known[1:], gap, halfway)
        return values[:length]

    def _draw_edge(self, slot: int) -> Floats:
        noise = stream(self._seed, "edge", slot).standard_normal(self._shape[1:])
        gap = slot & -slot  # The largest power of two that divides it.
        if not 0 < gap < FURTHEST or self._memory**gap <= FORGOTTEN:
            return noise
        return self._between(self._edge(slot - gap), self._edge(slot + gap), gap, noise)

    def _between(self, before: Floats, after: Floats, gap: int, noise: Floats) -> Floats:
        kept = self._memory**gap
        spread = math.sqrt((1 - kept**2) / (1 + kept**2))
        return (before + after) * (kept / (1 + kept**2)) + spread * noise
