"""The best mixture in time of some known policies, as a linear program."""

from typing import NamedTuple

import numpy as np

from numesh.coordinator.wnum.problem import Prices, Problem, Service
from numesh.model.arrays import Floats

# The rates and reliabilities on offer to a flow, in e-folds from those that it wants at the
# current prices. They lie closest together there.
OFFERS = 2 * np.linspace(-1, 1, 61) ** 3
PENALTY = 4  # A constraint may be broken at this many times its price, which steadies the prices.
TOLERANCE = 1e-3  # The share by which a feasible plan may exceed a constraint.


class Plan(NamedTuple):
    rates: Floats
    reliabilities: Floats
    utility: float
    service: Service
    prices: Prices
    feasible: bool


def share_time(
    problem: Problem, services: list[Service], prices: Prices, apart: bool
) -> Plan | None:
    """Mix `services`, link by link if the links are `apart`. None if the solver fails."""
    from scipy.optimize import linprog
    from scipy.sparse import coo_array, eye_array, hstack

    routing, preference = problem.routing, problem.preference
    links, flows = routing.shape
    wanted_rates, wanted_reliabilities = problem.demand(prices)
    factors = np.exp(OFFERS / max(preference.alpha, 1))[:, None]
    rates = np.minimum(factors * wanted_rates, problem.max_rates)
    reliabilities = np.minimum(factors * wanted_reliabilities, 1)
    capacity, power, error, _ = known = np.stack(services, axis=1)

    # Each chooser (a flow's rate, its reliability, a link or all links) mixes its own options.
    # An option is a column: what it uses of each constraint, in the order of `Prices`.
    by_link, by_flow = np.eye(links), np.eye(flows)
    link_uses = np.concatenate(
        [-capacity[..., None] * by_link, power[..., None] * by_link, error[..., None] * routing], 2
    )
    uses = [
        np.pad(rates[..., None] * routing.T, [(0, 0), (0, 0), (0, links + flows)]),
        np.pad(reliabilities[..., None] * by_flow, [(0, 0), (0, 0), (2 * links, 0)]),
        link_uses if apart else link_uses.sum(axis=1, keepdims=True),
    ]
    utilities = [
        preference.rate_utilities(rates),
        preference.reliability_utilities(reliabilities),
        np.zeros(uses[2].shape[:2]),
    ]
    first_choosers = 0, flows, 2 * flows
    choosers = np.concatenate(
        [
            np.tile(first + np.arange(use.shape[1]), len(use))
            for first, use in zip(first_choosers, uses, strict=True)
        ]
    )
    sizes = np.r_[routing @ wanted_rates, problem.mean_power, np.ones(flows)]
    scale = problem.scale(wanted_rates, wanted_reliabilities)
    penalties = np.maximum(PENALTY * np.concatenate(prices) * sizes / scale, 1e-5)
    shares = [coo_array((use / sizes).reshape(-1, len(sizes)).T) for use in uses]
    options = np.arange(len(choosers))
    answer = linprog(
        np.concatenate(
            [*(-(part - part.mean(axis=0)).ravel() / scale for part in utilities), penalties]
        ),
        A_ub=hstack([*shares, -eye_array(len(sizes))]),
        b_ub=np.r_[np.zeros(links), np.ones(links + flows)],
        A_eq=coo_array(
            (np.ones(len(options)), (choosers, options)),
            (choosers[-1] + 1, len(options) + len(sizes)),
        ),
        b_eq=np.ones(choosers[-1] + 1),
    )
    if not answer.success:
        return None
    ends = np.cumsum([part.size for part in utilities])
    of_rates, _, of_services, overruns = np.split(answer.x, ends)
    service = Service(*(known * of_services.reshape(len(services), -1)).sum(axis=1))
    rates = (rates * of_rates.reshape(rates.shape)).sum(axis=0)
    reliabilities = np.maximum(1 - service.error @ routing, 0)
    return Plan(
        rates,
        reliabilities,
        float(preference.utilities(rates, reliabilities).sum()),
        service,
        Prices(*np.split(-answer.ineqlin.marginals * scale / sizes, [links, 2 * links])),
        feasible=bool(overruns.max() <= TOLERANCE),
    )
