"""The utilities of `num` and `upf`, shared by sources and by the reference."""

import math
from typing import Any, TypedDict

from numesh.model.errors import InputError
from numesh.model.schema.scenario import Scenario
from numesh.model.utilities.base import Preference, Utility
from numesh.model.utilities.elastic import AlphaFair, ftp, http
from numesh.model.utilities.fair import FairLogarithmic, FairSigmoid
from numesh.model.utilities.sigmoid import Envelope, Sigmoid

__all__ = ["Preference", "Terms", "Utility", "preference", "terms_of"]


class Terms(TypedDict):
    """A flow's preference as plain data."""

    utility: dict[str, Any]
    min_rate: float
    max_rate: float
    fair: bool  # Whether to apply the transform of utility-proportional fairness.


def terms_of(scenario: Scenario, name: str) -> Terms:
    """Raises InputError if the flow lacks a bound that its utility is defined by."""
    flow = scenario.flows[name]
    kind = flow.utility.kind
    if kind in ("http", "ftp") and flow.max_rate is None:
        raise InputError(f"the {kind} utility needs a `max_rate`, where it is 1", ("flows", name))
    if kind == "http" and not flow.min_rate:
        cause = "the http utility needs a `min_rate` above zero, where it is 0"
        raise InputError(cause, ("flows", name))
    return Terms(
        utility=flow.utility.plain(),
        min_rate=float(flow.min_rate),
        max_rate=flow.max_rate or math.inf,
        fair=scenario.algorithm.name == "upf",
    )


def preference(terms: Terms) -> Preference:
    spec, bounds = terms["utility"], (terms["min_rate"], terms["max_rate"])
    match spec["kind"]:
        case "alpha":
            return AlphaFair(*bounds, spec["alpha"], spec["weight"])
        case "power":
            return AlphaFair(*bounds, 1 - spec["exponent"], spec["weight"] * spec["exponent"])
        case "http" | "ftp" as kind:
            raw = (http if kind == "http" else ftp)(*bounds)
            return FairLogarithmic(raw) if terms["fair"] else raw
        case _:
            sigmoid = Sigmoid(spec["steepness"], spec["inflection"])
            return (FairSigmoid if terms["fair"] else Envelope)(*bounds, sigmoid)
