"""How far each way of resolving oscillation falls short of the global optimum.

    python benchmarks/oscillation.py [--networks 200] [--first-seed 0]

The constants of `auto` were chosen on seeds from 10000 on.
"""

import argparse
from statistics import mean, stdev
from typing import Any

import numpy as np

import numesh

POLICIES = ("self-regulating", "fair-allocation", "auto")
OPTIMAL = 1e-4  # A shortfall below this counts as none.


def network(seed: int) -> dict[str, Any]:
    """2-6 links, wired or radio by turns, and 4-8 flows of which half have sigmoid utilities."""
    rng = np.random.default_rng(seed)
    names = [f"l{at}" for at in range(rng.integers(2, 7))]
    flows = {}
    for at in range(rng.integers(4, 9)):
        path = rng.choice(names, rng.integers(1, min(len(names), 3) + 1), replace=False).tolist()
        shape = {"steepness": rng.uniform(3, 10), "inflection": rng.uniform(0.5, 2)}
        video = {"utility": {"kind": "sigmoid", **shape}}
        web = {"utility": "http", "min_rate": 0.1}
        flows[f"f{at}"] = {"path": path, "max_rate": 10, **(web if at % 2 else video)}
    if seed % 2:
        links = {name: {"capacity": rng.uniform(1, 6)} for name in names}
        return {"algorithm": {"name": "num"}, "links": links, "flows": flows}
    gain = rng.uniform(0.5e-12, 4e-12, (len(names), len(names)))
    np.fill_diagonal(gain, 1e-9)
    return {
        "algorithm": {"name": "num", "power_weight": 10},
        "radio": {"bandwidth": rng.uniform(0.25, 0.8), "noise": 1e-13},
        "links": {name: {} for name in names},
        "flows": flows,
        "channel": {"gain": gain.tolist()},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.networks)

    runs = {
        policy: [
            numesh.run(network(seed), set={"algorithm.oscillation": policy}, transport="memory")
            for seed in seeds
        ]
        for policy in POLICIES
    }
    references = [run["reference"] for run in runs["auto"]]
    gapped = sum(each["dual_bound"] - each["objective"] > OPTIMAL for each in references)
    optimum = mean(each["objective"] for each in references)
    print(f"{len(seeds)} networks, {gapped} with a duality gap; mean optimum {optimum:.3f}")
    print(f"{'':16} {'mean shortfall':>16} {'worst':>6} {'optimal':>8} {'settled':>8} {'slots':>6}")
    for policy, results in runs.items():
        shortfalls = [run["reference"]["objective"] - run["objective"] for run in results]
        error = stdev(shortfalls) / len(shortfalls) ** 0.5
        optimal = sum(shortfall < OPTIMAL for shortfall in shortfalls)
        settled = [run["settled_at"] for run in results if run["verdict"] in ("match", "gap")]
        print(
            f"{policy:16} {mean(shortfalls):7.4f} ± {error:6.4f} {max(shortfalls):6.3f} "
            f"{optimal:8} {len(settled):8} {mean(settled):6.0f}"
        )


if __name__ == "__main__":
    main()
