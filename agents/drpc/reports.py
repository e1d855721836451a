"""Backlog reports, over a channel that loses, delays and reorders them.

A node reports in every slot, so the slot numbers its reports. An increment is applied only on top
of the report just before it. A neighbour's copy may therefore be old, but it is never wrong.
A restarted node begins with a snapshot, so its numbers need no epoch.
"""

from collections.abc import Sequence

SNAPSHOT_INTERVAL = 50  # Slots. Repairs a copy even if every request for a snapshot is lost.
EXPIRY = 16  # A neighbour that has been silent for this many slots is sent no data.
MOST_EARLY = 256  # Increments kept while one before them is missing.

Changes = tuple[tuple[int, float], ...]  # Destinations, each with the change in its level.
Snapshot = tuple[tuple[float, ...], tuple[int, ...]]  # Each destination's level, and hops to it.
Report = tuple[Snapshot | None, Changes, tuple[str, ...]]  # Last: whom it asks for a snapshot.


class Reporter:
    """Words a node's own reports. A *level* is a backlog plus its hop bias."""

    def __init__(self, increments: bool) -> None:
        self.asked = True
        self._increments = increments
        self._levels: Sequence[float] = ()
        self._hops: tuple[int, ...] = ()

    def report(
        self, slot: int, levels: Sequence[float], hops: tuple[int, ...], asks: tuple[str, ...]
    ) -> Report:
        before, self._levels = self._levels, levels
        due = self.asked or hops != self._hops or slot % SNAPSHOT_INTERVAL == 0
        if due or not self._increments:
            self.asked, self._hops = False, hops
            return (tuple(levels), hops), (), asks
        changes = [
            (at, level - before[at]) for at, level in enumerate(levels) if level != before[at]
        ]
        return None, tuple(changes), asks


class Neighbour:
    """What a node has been told by one that it can send to."""

    __slots__ = ("_as_of", "early", "expires", "hops", "levels")

    def __init__(self) -> None:
        self.levels: list[float] = []
        self.hops: tuple[int, ...] = ()
        self.expires = 0  # The first slot in which `levels` may not be used.
        self.early: dict[int, Changes] = {}  # While there are any, a snapshot is wanted.
        self._as_of = -2  # No report follows on from this.

    def hear(self, slot: int, sent: int, snapshot: Snapshot | None, changes: Changes) -> None:
        if sent <= self._as_of:
            return
        early = self.early
        if snapshot:
            self.levels, self.hops, self._as_of = list(snapshot[0]), snapshot[1], sent
            if early:
                self.early = early = {number: early[number] for number in early if number > sent}
        elif sent == self._as_of + 1:
            self._apply(changes)
        else:
            if len(early) == MOST_EARLY:
                del early[min(early)]
            early[sent] = changes
        while early and self._as_of + 1 in early:
            self._apply(early.pop(self._as_of + 1))
        if self.levels:
            self.expires = slot + EXPIRY

    def _apply(self, changes: Changes) -> None:
        levels = self.levels
        for destination, change in changes:
            levels[destination] += change
        self._as_of += 1
