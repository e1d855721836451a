"""Slots to reach 0.1% on the forty cases: the tuning-free method and the papers' gradient.

    python benchmarks/convergence.py

The gradient method gets help that no user has. For each case its constant steps are searched on a
half-decade grid around the curvature at the known optimum: every point runs for SCREENING slots,
and unless one has settled by then, the FINALISTS that came closest run for up to LIMIT slots.
"""

from collections.abc import Iterator
from math import inf, isfinite, log
from pathlib import Path
from statistics import median

import numpy as np

import numesh

CASES = Path(__file__).resolve().parents[1] / "tests" / "data" / "cases"
SCREENING, FINALISTS, LIMIT = 200, 2, 2000

Steps = dict[str, float]


def grid(case: Path) -> Iterator[Steps]:
    links = numesh.solve(case)["links"].values()
    tight = [link for link in links if link["load"] > 0.999 * link["capacity"] > 0]
    # With no link full, every price falls to zero and any large step will do.
    price = min((link["price"] / link["load"] for link in tight), default=1e3)
    powers = [
        link["power"] ** 2 * log(link["sinr"]) / (link["price"] * link["capacity"])
        for link in tight
        if link["power"]
    ]
    for price_factor in 10 ** np.arange(-1, 2.1, 0.5):
        steps = {"price": float(price * price_factor)}
        if not powers:
            yield steps | {"power": 1.0}  # For any idle radio link.
            continue
        for power_factor in 10 ** np.arange(-1, 0.1, 0.5):
            yield steps | {"power": float(min(powers) * power_factor)}


def attempt(case: Path, steps: Steps | str, slots: int | None) -> tuple[float, float]:
    """The slot at which it settled, if it did, and how far off it was towards the end."""
    changes = {"algorithm.steps": steps} | ({"slots": slots} if slots else {})
    result = numesh.run(case, set=changes, transport="memory")
    distance = np.nan_to_num(result.series("distance")[-10:], nan=inf).max()
    return result["settled_at"] if result.verdict == "match" else inf, float(distance)


def best_gradient(case: Path) -> float:
    screened = [(attempt(case, steps, SCREENING), steps) for steps in grid(case)]
    screened.sort(key=lambda each: each[0])
    if isfinite(soonest := screened[0][0][0]):
        return soonest
    return min(attempt(case, steps, LIMIT)[0] for _, steps in screened[:FINALISTS])


def main() -> None:
    pairs = []
    print(f"{'case':8} {'tuning-free':>12} {'gradient':>9}")
    for case in sorted(CASES.glob("case-*.json")):
        pairs.append((attempt(case, "auto", None)[0], best_gradient(case)))
        print(f"{case.stem:8} {pairs[-1][0]:12g} {pairs[-1][1]:9g}", flush=True)
    for method, slots in zip(("tuning-free", "gradient"), zip(*pairs, strict=True), strict=True):
        solved = [count for count in slots if isfinite(count)]
        print(
            f"{method}: {len(solved)} of {len(slots)} solved; median {median(slots):g} slots, "
            f"{median(solved):g} among the solved; at most {max(solved):g}"
        )
    print(f"the gradient was sooner on {sum(gradient < free for free, gradient in pairs)}")


if __name__ == "__main__":
    main()
