"""A price that is learned from noisy samples of use and capacity, with no step to tune.

It moves by a share of itself, in proportion to the excess of use as a share of their usual size,
so it works at any scale. Steps shrink as samples build up, and grow again when the excess keeps
one sign for longer than chance allows, which is how a change of the channel is noticed.
"""

import math

LEAST_STEP = 0.001  # So that a slow drift is still followed.
MOST_STEP = 0.3  # With fresh news. Older news divides it by the slots of a round trip.
BLOCK = 32  # Slots whose excesses are summed before their sign is read.
STREAK = 8  # Blocks of one sign that mean a change rather than chance,
SIGNIFICANCE = 3.0  # if their sum is also this many standard deviations from zero.
FORGETTING = 3  # What the count of samples is divided by, for each such block.


class Trend:
    """Tells a lasting excess from noise."""

    def __init__(self) -> None:
        self._slots = self._blocks = 0
        self._block_sum = self._streak_sum = self._mean_square = 0.0

    def confirms(self, excess: float, step: float) -> bool:
        self._mean_square += step * (excess * excess - self._mean_square)
        self._block_sum += excess
        self._slots += 1
        if self._slots % BLOCK:
            return False
        if self._block_sum * self._streak_sum <= 0:
            self._blocks, self._streak_sum = 0, 0.0
        self._blocks += 1
        self._streak_sum, self._block_sum = self._streak_sum + self._block_sum, 0.0
        chance = math.sqrt(self._blocks * BLOCK * self._mean_square)
        return self._blocks >= STREAK and abs(self._streak_sum) > SIGNIFICANCE * chance


class Price:
    def __init__(self, value: float, stiffness: float = 1.0) -> None:
        """`stiffness` is the e-folds of price that it takes to move use by one."""
        self.value, self.stiffness = value, stiffness
        self._size = 0.0
        self.restart()

    def restart(self) -> None:
        self._samples = 0.0
        self._trend = Trend()

    def learn(self, use: float, capacity: float, floor: float, age: int = 0) -> None:
        """Take one sample, in which news of use is `age` slots old."""
        step = min(max(2 / (self._samples + 10) ** 0.75, LEAST_STEP), MOST_STEP / (1 + 2 * age))
        size = (use + capacity) / 2
        self._size = self._size or size
        if self._size:
            move = min(max(step * (use - capacity) / self._size, -1.0), 1.0)
            self.value = min(max(self.value * math.exp(self.stiffness * move), floor), 1e150)
            self._size += step * (size - self._size)
        self._samples += 1
        if self._trend.confirms(use - capacity, step):
            self._samples /= FORGETTING
