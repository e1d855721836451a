"""Random streams that depend on the scenario's seed and a stable name, and on nothing else."""

from hashlib import blake2b

import numpy as np


def derive(seed: int, *names: str | int) -> int:
    """A 64-bit seed that is the same in every process, which `hash()` is not."""
    return int.from_bytes(blake2b(repr((seed, *names)).encode(), digest_size=8).digest())


def stream(seed: int, *names: str | int) -> np.random.Generator:
    return np.random.default_rng(derive(seed, *names))
