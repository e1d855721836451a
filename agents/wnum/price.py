"""A price that is learned from noisy samples of use and capacity, with no step to tune.

It moves by a share of itself, in proportion to the excess of use as a share of their usual size,
so it works at any scale. Steps shrink as samples build up, but only until the noise that they let
through is harmless. They grow again when the excess keeps one sign for longer than chance allows,
which is how a change of the channel is noticed.
"""

import math

JITTER = 0.003  # Step times noise. Use then varies by about 4%, which costs about 0.1% of utility.
CRUISING_STEPS = 0.0005, 0.04  # The range of the step at which shrinking stops.
MOST_STEP = 0.3  # With fresh news. Older news divides it by the slots of a round trip.
BLOCK = 32  # Slots whose excesses are summed, to see past the channel's short-term memory.
NOISE_MEMORY = 0.02  # The share of the noise estimate that each block replaces.
STREAK = 8  # Blocks of one sign that mean a change rather than chance,
SIGNIFICANCE = 3.0  # if their sum is also this many standard deviations from zero.
FORGETTING = 3  # What the count of samples is divided by, for each such block.
# A price whose constraint is slack falls to this share of its natural size, and no further,
# so that it can climb back in time.
SLACK = 1e-4


class Price:
    def __init__(self, value: float, stiffness: float = 1.0) -> None:
        """`stiffness` is the e-folds of price that it takes to move use by one."""
        self.value, self.stiffness = value, stiffness
        self._size = 0.0
        self._samples = 0.0
        self._excesses = Excesses()

    def restart(self) -> None:
        """Take large steps again, from the present value."""
        self._samples = 0.0

    def learn(self, use: float, capacity: float, floor: float, age: int = 0) -> None:
        """Take one sample, in which news of use is `age` slots old."""
        shrinking = 2 / (self._samples + 10) ** 0.75
        # The same jitter costs a sharply curved utility more.
        cruising = self._excesses.cruising_step / max(self.stiffness, 1.0) ** 2
        step = min(max(shrinking, cruising), MOST_STEP / (1 + 2 * age))
        size = (use + capacity) / 2
        self._size = self._size or size
        if not self._size:
            return
        excess = (use - capacity) / self._size
        move = min(max(step * excess, -1.0), 1.0)
        self.value = min(max(self.value * math.exp(self.stiffness * move), floor), 1e150)
        # More slowly than the price, or it would weight some samples above others.
        self._size += min(max(shrinking, CRUISING_STEPS[0]), step) * (size - self._size)
        self._samples += 1
        if self._excesses.add(move / step):
            self._samples /= FORGETTING


class Excesses:
    """Measures how noisy a price's samples are, and tells a lasting excess from that noise."""

    def __init__(self) -> None:
        self.cruising_step = CRUISING_STEPS[0]
        self._noise = 0.0  # The variance of a block's sum, for each slot in it.
        self._slots = self._streak = 0
        self._block_sum = self._last_sum = self._streak_sum = 0.0

    def add(self, excess: float) -> bool:
        """Whether this sample ends a block that shows a lasting excess."""
        self._block_sum += excess
        self._slots += 1
        if self._slots % BLOCK:
            return False
        total, self._block_sum = self._block_sum, 0.0
        # From the difference between blocks, in which a lasting excess cancels.
        noise, self._last_sum = (total - self._last_sum) ** 2 / (2 * BLOCK), total
        self._noise += max(NOISE_MEMORY, BLOCK / self._slots) * (noise - self._noise)
        least, most = CRUISING_STEPS
        self.cruising_step = max(JITTER / max(self._noise, JITTER / most), least)

        if total * self._streak_sum <= 0:
            self._streak, self._streak_sum = 0, 0.0
        self._streak += 1
        self._streak_sum += total
        chance = math.sqrt(self._streak * BLOCK * self._noise)
        return self._streak >= STREAK and abs(self._streak_sum) > SIGNIFICANCE * chance
