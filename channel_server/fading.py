"""Fades: the factors on mean gains, as a function of the seed and the slot alone.

Slots are drawn in blocks, each from a stream of its own, so any slot can be had without those
before it. `correlation` is that of a fade with the next slot's, whatever the law.
"""

import math
from functools import cached_property

import numpy as np

from numesh.channel_server.gauss_markov import GaussMarkov
from numesh.model.arrays import Flags, Floats
from numesh.model.schema.channel import Nakagami, Rayleigh, Rician, States
from numesh.model.seeds import stream

BLOCK_BITS = 15  # A block holds about 2**15 fades. Changing this changes every run.
LONGEST_BLOCK_BITS = 12

Law = Rayleigh | Rician | Nakagami | States


def draw(law: Law, random: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Independent fades."""
    match law:
        case Rayleigh():
            return random.standard_exponential(shape)
        case Rician(k=k):
            return _rice(random.standard_normal((*shape, 2)), k)
        case Nakagami(m=m):
            return random.standard_gamma(m, shape) / m
        case States(gains=gains, probabilities=probabilities):
            chances = np.array(probabilities) / math.fsum(probabilities)
            return random.choice(np.array(gains, float), shape, p=chances)


class Fades:
    """`paths` independent processes that follow one law."""

    def __init__(self, law: Law, seed: int, paths: int) -> None:
        self._law, self._seed = law, seed
        self._length = 1 << min(max(BLOCK_BITS - paths.bit_length(), 0), LONGEST_BLOCK_BITS)
        self._shape = self._length, paths
        self._latest: tuple[int, Floats] = -2, np.empty(0)

    def during(self, first_slot: int, count: int) -> Floats:
        """With shape (count, paths)."""
        end, length = first_slot + count, self._length
        pieces = [
            self._block(block)[max(first_slot - block * length, 0) : end - block * length]
            for block in range(first_slot // length, (end - 1) // length + 1)
        ]
        return np.concatenate(pieces)

    def _block(self, block: int) -> Floats:
        if self._latest[0] != block:
            self._latest = block, self._draw(block)
        return self._latest[1]

    def _draw(self, block: int) -> Floats:
        law = self._law
        if not law.correlation:
            return draw(law, stream(self._seed, block), self._shape)
        if isinstance(law, States):
            return self._chain(block)
        normals = self._normals.block(block)
        if isinstance(law, Nakagami):
            return _gamma(normals, law.m)
        return _rice(normals, law.k if isinstance(law, Rician) else 0)

    @cached_property
    def _normals(self) -> GaussMarkov:
        """The process behind the fades, with the memory that gives them their correlation."""
        law, wanted = self._law, self._law.correlation
        if isinstance(law, Nakagami):
            return GaussMarkov(_gamma_memory(law.m, wanted), self._seed, self._shape)
        # A scattered part with memory a gives the power a correlation of (a² + 2ka) / (1 + 2k).
        k = law.k if isinstance(law, Rician) else 0
        memory = wanted * (1 + 2 * k) / (k + math.sqrt(k * k + wanted * (1 + 2 * k)))
        return GaussMarkov(memory, self._seed, (*self._shape, 2))

    def _chain(self, block: int) -> Floats:
        """A Markov chain: a path keeps its state with chance `correlation`, or else draws anew."""
        fades, known = self._renewals(block)
        while not known[0].all():  # Look back for the states in which the block began.
            block -= 1
            if block == self._latest[0]:
                return np.where(known, fades, self._latest[1][-1])
            earlier, settled = self._renewals(block)
            fades, known = np.where(known, fades, earlier[-1]), known | settled[-1]
        return fades

    def _renewals(self, block: int) -> tuple[Floats, Flags]:
        """The state drawn last within the block, and whether any has been drawn yet."""
        random = stream(self._seed, block)
        renewed = random.random(self._shape) >= self._law.correlation
        renewed[0] |= block == 0
        last = np.maximum.accumulate(np.where(renewed, np.arange(self._length)[:, None], -1))
        return np.take_along_axis(draw(self._law, random, self._shape), last, axis=0), last >= 0


def _rice(normals: Floats, k: float) -> Floats:
    """The power of a steady ray plus a scattered one that is `k` times weaker."""
    scattered = normals * math.sqrt(0.5 / (k + 1))
    return np.square(scattered[..., 0] + math.sqrt(k / (k + 1))) + np.square(scattered[..., 1])


def _gamma(normals: Floats, m: float) -> Floats:
    """Nakagami powers of the same ranks as `normals`."""
    from scipy.special import gammainccinv, ndtr

    powers: Floats = gammainccinv(m, ndtr(-normals)) / m
    return powers


def _gamma_memory(m: float, wanted: float) -> float:
    """The correlation of two normals whose `_gamma`s have the correlation `wanted`."""
    points, weights = np.polynomial.hermite_e.hermegauss(24)
    weights /= weights.sum()
    fades = _gamma(points, m) - 1
    low, high = 0.0, 1.0
    for _ in range(30):  # Far fewer bits than a float has, so that all machines agree.
        memory = (low + high) / 2
        later = _gamma(memory * points[:, None] + math.sqrt(1 - memory**2) * points, m) - 1
        correlation = m * ((later * weights).sum(axis=1) * fades * weights).sum()
        low, high = (memory, high) if correlation < wanted else (low, memory)
    return (low + high) / 2
