"""The metrics stream, which every view reads. docs/metrics.md describes its messages.

Readers pull at their own pace from a bounded store, so none of them can slow a run.
"""

from collections import deque
from collections.abc import Callable
from itertools import islice
from typing import Any

Item = dict[str, Any]

STORED_VALUES = 400_000  # Bounds the samples that are kept, however wide they are.
MOST_SAMPLES = 1000
MOST_HAPPENINGS = 300


class Feed:
    def __init__(self) -> None:
        self.listeners: list[Callable[[Item], None]] = []  # Called at once; they must be quick.
        self.latest: dict[str, Item] = {}  # The newest item of each type.
        self.samples: list[Item] = []  # The whole run, thinner as it gets older.
        self.happenings: deque[Item] = deque(maxlen=MOST_HAPPENINGS)  # Phases, events, warnings.
        self.cursor = 0  # How many items have been published.
        self._recent: deque[Item] = deque(maxlen=MOST_SAMPLES)
        self._most_samples = MOST_SAMPLES

    def publish(self, item: Item) -> None:
        kind = item["type"]
        if kind == "run":
            width = 6 * (len(item["flows"]) + len(item["links"]))
            self._most_samples = min(max(STORED_VALUES // width, 16), MOST_SAMPLES)
            self._recent = deque(self._recent, maxlen=self._most_samples)
        elif kind == "sample":
            self.samples.append(item)
            if len(self.samples) > self._most_samples:
                self._thin()
        elif kind in ("phase", "event", "warning"):
            self.happenings.append(item)
            self._bound_phases()
        self.latest[kind] = item
        self._recent.append(item)
        self.cursor += 1
        for listener in self.listeners:
            listener(item)

    def warn(self, slot: int, text: str) -> None:
        self.publish({"type": "warning", "slot": slot, "text": text})

    def read(self, cursor: int | None) -> list[Item]:
        """What was published since `self.cursor` had that value.

        A reader that is new or too far behind gets the current state instead. That begins with
        the "run" item, which tells the reader to start afresh.
        """
        if cursor is not None and 0 <= self.cursor - cursor <= len(self._recent):
            return list(islice(self._recent, len(self._recent) - self.cursor + cursor, None))
        if "run" not in self.latest:
            return []
        past = [*self.happenings, *self.samples]
        phase = self.latest.get("phase")
        if phase and not any(item is phase for item in self.happenings):
            past.insert(0, phase)
        present = [self.latest[kind] for kind in ("agents", "status", "end") if kind in self.latest]
        return [self.latest["run"], *sorted(past, key=lambda item: item["slot"]), *present]

    def _thin(self) -> None:
        half = len(self.samples) // 2
        self.samples[:half] = self.samples[:half:2]

    def _bound_phases(self) -> None:
        # A phase carries a whole reference, and so is as wide as a sample.
        phases = [item for item in self.happenings if item["type"] == "phase"]
        if len(phases) > max(self._most_samples // 16, 2):
            self.happenings.remove(phases[0])
