"""The judge of a phase that has one optimum to reach."""

import numpy as np

from numesh.coordinator.judge import Finding, Phase
from numesh.coordinator.prices.certificate import rate_scales
from numesh.coordinator.prices.observer import Block, Observer, distances
from numesh.coordinator.prices.problem import Problem
from numesh.coordinator.prices.progress import Rest, Streak, Trend
from numesh.coordinator.prices.reference import optimum_of, reference_entry
from numesh.model.arrays import Floats
from numesh.model.priced import price_options

TOLERANCE = 1e-3
# In slots, each multiplied by the observer's patience:
HOLD = 20  # A match stays within tolerance for this long.
WINDOW = 100  # A heuristic rests for this long, and progress is measured over this long.
CAP = 5000
# In windows without progress:
MISMATCH_AFTER = 3
GIVE_UP_AFTER = 10


class SteadyJudge(Observer):
    def __init__(self, phase: Phase, problem: Problem) -> None:
        super().__init__(phase, problem, changing=False)
        self.optimum = optimum_of(problem)
        self.reference = reference_entry(self.network, problem, self.optimum)
        self.hold, self.window, self.cap = (round(self.patience * n) for n in (HOLD, WINDOW, CAP))
        self.distance = np.nan
        self.near, self.feasible = Streak(), Streak()
        self.trend = Trend(self.window, len(problem.links))
        rate_floors = rate_scales(problem, np.zeros(len(problem.flows)))
        self.rest = Rest(TOLERANCE / 10, np.append(rate_floors, np.zeros(len(problem.radios))))
        self.cutoff = bool(len(problem.radios) and price_options(self.network).report_cutoff)

    def assess(self, first_slot: int, block: Block, rows: Floats) -> Floats:
        distance = distances(self.problem, block, self.optimum.point)
        self.distance = distance[-1]
        self.near.extend(distance <= TOLERANCE)
        self.trend.extend(distance, block.prices)
        if self.cutoff or self.problem.inelastic:
            self.feasible.extend(block.overloads <= TOLERANCE)
            self.rest.extend(np.hstack([block.rates, block.powers]))
        return distance

    @property
    def _at_rest(self) -> bool:
        return min(self.rest.length, self.feasible.length) >= self.window

    def finished(self) -> bool:
        if self.near.length >= self.hold:
            # Stop well inside the tolerance, so that the slots still under way cannot leave it.
            if self.distance <= TOLERANCE / 10 or self.near.length >= 5 * self.hold:
                return True
        return self._at_rest or self.trend.stalled >= GIVE_UP_AFTER or self.slots >= self.cap

    def finding(self) -> Finding:
        if not self.optimum.certified:
            return self.conclude("undecided", "The reference could not be certified as optimal.")
        if self.near.length >= self.hold:
            what = "rate and power" if len(self.problem.radios) else "rate"
            since = self.first_slot + self.slots - self.near.length
            reason = f"Every {what} has been within 0.1% of the optimum since slot {since}."
            return self.conclude("match", reason, settled_at=since)
        if self._at_rest:
            return self._gap()
        if self.trend.stalled >= MISMATCH_AFTER and not self.near.length:
            return self.conclude("mismatch", self._symptom())
        if self.near.length:
            state = f"within 0.1% of the optimum for {self.near.length} of the {self.hold} needed"
        elif np.isnan(self.distance):
            state = "not every agent has reported"
        else:
            state = f"still {percent(self.distance)} from the optimum"
        reason = f"Too few slots to tell: after {self.slots}, {state}."
        return self.conclude("undecided", reason, decides=self.slots >= self.cap)

    def _gap(self) -> Finding:
        best = self.optimum.objective
        gap = best - float(self.problem.objective(self.last.rates, self.last.powers))
        since = self.first_slot + self.slots - self.rest.length
        cause = "weak neighbours ignored" if self.cutoff else "an oscillation resolved"
        reason = (
            f"Settled at slot {since} with {cause}: the objective is {gap:.4g} below the "
            f"optimum of {best:.6g}, and the furthest rate or power is {percent(self.distance)} off."
        )
        return self.conclude("gap", reason, settled_at=since, gap=gap)

    def _symptom(self) -> str:
        nearest, farthest = self.trend.nearest, self.trend.farthest
        if farthest - nearest <= 0.01 * farthest:
            return f"It has stopped {percent(farthest)} from the optimum, and comes no closer."
        return (
            f"It oscillates or diverges: in {self.window} slots it was from {percent(nearest)} "
            f"to {percent(farthest)} off the optimum, and it comes no closer."
        )


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share < 9 else f"{share:.3g} times"
