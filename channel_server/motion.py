"""Where each node is, as a function of the slot."""

import math

import numpy as np

from numesh.model.arrays import Floats
from numesh.model.network import Network
from numesh.model.schema.mobility import GridWalk
from numesh.model.seeds import stream

WALK_BLOCK = 1024  # Slots.
COMPASS = ((1, 0), (0, 1), (-1, 0), (0, -1))


class Motion:
    def __init__(self, network: Network) -> None:
        scenario = network.scenario
        self._names = list(network.nodes)
        self._starts = np.array(
            [node.position or (math.nan, math.nan) for node in network.nodes.values()], dtype=float
        ).reshape(-1, 2)
        walking = isinstance(scenario.mobility, GridWalk)
        self._walk = _Walk(scenario.mobility, scenario.seed, self._starts) if walking else None  # type: ignore[arg-type]
        # Each move: the node, its first and last slot, and where it starts and ends.
        self._legs: list[tuple[int, int, float, Floats, Floats]] = []
        for move in network.moves:
            node, end = self._names.index(move.node), np.array(move.to, dtype=float)
            start = self.positions(move.slot, 1)[0, node]
            slots = math.dist(start, end) / (move.speed * scenario.slot_time) if move.speed else 0
            self._legs.append((node, move.slot, move.slot + slots, start, end))

    def positions(self, first_slot: int, count: int) -> Floats:
        """With shape (count, nodes, 2). NaN for a node that has no position."""
        if self._walk:
            places = self._walk.positions(first_slot, count)
        else:
            places = np.tile(self._starts, (count, 1, 1))
        slots = np.arange(first_slot, first_slot + count)
        for node, begins, ends, start, end in self._legs:
            done = (
                np.minimum((slots - begins) / (ends - begins), 1)
                if ends > begins
                else np.ones(count)
            )
            moved = slots >= begins
            places[moved, node] = (start + done[:, None] * (end - start))[moved]
        return places

    def moving_until(self, slot: int) -> float:
        if self._walk:
            return math.inf
        arrivals = {node: math.ceil(ends - 1e-9) for node, _, ends, _, _ in self._legs}
        return max([slot, *arrivals.values()])


class _Walk:
    def __init__(self, spec: GridWalk, seed: int, starts: Floats) -> None:
        self._spec, self._seed = spec, seed
        anywhere = stream(seed, "grid-walk").integers(spec.size, size=starts.shape)
        self._starts = np.where(np.isnan(starts), anywhere, starts)
        self._number, self._block = -1, self._starts[None]

    def positions(self, first_slot: int, count: int) -> Floats:
        pieces = []
        while count:
            number, offset = divmod(first_slot, WALK_BLOCK)
            if number < self._number:
                self._number, self._block = -1, self._starts[None]
            while self._number < number:
                self._advance()
            pieces.append(self._block[:-1][offset : offset + count])
            first_slot, count = first_slot + len(pieces[-1]), count - len(pieces[-1])
        return np.concatenate(pieces)

    def _advance(self) -> None:
        self._number += 1
        size, cells = self._spec.size, self._block[-1].tolist()
        draws = stream(self._seed, "grid-walk", self._number).random((WALK_BLOCK, len(cells), 2))
        rows = [cells]
        for slot in draws.tolist():
            cells = list(cells)
            for node, (whether, where) in enumerate(slot):
                if whether < self._spec.move_probability:
                    x, y = cells[node]
                    steps = [
                        (x + dx, y + dy)
                        for dx, dy in COMPASS
                        if 0 <= x + dx < size and 0 <= y + dy < size
                    ]
                    cells[node] = steps[int(where * len(steps))]
            rows.append(cells)
        self._block = np.array(rows, dtype=float)
