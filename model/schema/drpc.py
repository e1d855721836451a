"""Options of `drpc`."""

from typing import Literal

from numesh.model.schema.base import Spec
from numesh.model.units import NonNegative


class DrpcOptions(Spec):
    name: Literal["drpc"]
    hop_bias: NonNegative = 0
    access: Literal["independent", "priced", "coin", "relay", "central"] | None = None
    backlog_reports: Literal["increments", "absolute"] = "increments"
