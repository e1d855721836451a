"""The data that a node holds for one destination."""

from collections import deque
from collections.abc import Iterable

# Data moves in multiples of this, so that sums of it are exact and queues empty to zero.
GRAIN = 2.0**-24
MOST_PARCELS = 512  # A queue with more merges them, so that an overload takes no more memory.

Parcel = tuple[int, float, float]  # A flow, an amount of its data, and its mean slot of arrival.


class Queue:
    """First in, first out. Data is a fluid: a link may take part of a packet."""

    __slots__ = ("_parcels", "_room", "backlog")

    def __init__(self) -> None:
        self.backlog = 0.0
        self._parcels: deque[Parcel] = deque()
        self._room = MOST_PARCELS

    def __len__(self) -> int:
        return len(self._parcels)

    def put(self, parcel: Parcel) -> None:
        self._parcels.append(parcel)
        self.backlog += parcel[1]
        if len(self._parcels) > self._room:
            self._repack()

    def take(self, most: float) -> tuple[float, tuple[Parcel, ...]]:
        """The oldest data, up to `most`: its amount, and a parcel for each flow in it."""
        parcels, taken = self._parcels, []
        wanted = left = most - most % GRAIN
        while left and parcels:
            flow, amount, born = parcel = parcels.popleft()
            if amount > left:
                parcels.appendleft((flow, amount - left, born))
                parcel = flow, left, born
            taken.append(parcel)
            left -= parcel[1]
        self.backlog = self.backlog - (wanted - left) if parcels else 0.0
        return wanted - left, _merge(taken) if len(taken) > 1 else tuple(taken)

    def _repack(self) -> None:
        """Cut the queue into equal stretches, and merge each."""
        flows = len({flow for flow, _, _ in self._parcels})
        backlog, stretches = self.backlog, max(MOST_PARCELS // (2 * flows), 1)
        repacked: deque[Parcel] = deque()
        while self._parcels:
            repacked += self.take(backlog / stretches + GRAIN)[1]
        self._parcels, self.backlog = repacked, backlog
        self._room = max(MOST_PARCELS, 2 * len(repacked))


def _merge(parcels: Iterable[Parcel]) -> tuple[Parcel, ...]:
    """Each flow's total age is kept, and so its mean delay stays exact."""
    merged: dict[int, Parcel] = {}
    for parcel in parcels:
        flow, amount, born = parcel
        if flow in merged:
            _, held, mean = merged[flow]
            parcel = flow, held + amount, mean + (born - mean) * amount / (held + amount)
        merged[flow] = parcel
    return tuple(merged.values())
