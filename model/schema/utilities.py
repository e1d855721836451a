"""How a flow values its rate."""

from typing import Annotated, Literal

from pydantic import Field

from numesh.model.schema.base import Spec, shorthand
from numesh.model.units import Positive, Rate


class AlphaSpec(Spec):
    kind: Literal["alpha"] = "alpha"
    alpha: Positive = 1
    weight: Positive = 1


class HttpSpec(Spec):
    kind: Literal["http"]


class FtpSpec(Spec):
    kind: Literal["ftp"]


class SigmoidSpec(Spec):
    kind: Literal["sigmoid"]
    steepness: Positive
    inflection: Rate


class PowerSpec(Spec):
    kind: Literal["power"]
    exponent: Annotated[Positive, Field(lt=1)]
    weight: Positive = 1


UtilitySpec = Annotated[
    AlphaSpec | HttpSpec | FtpSpec | SigmoidSpec | PowerSpec,
    Field(discriminator="kind"),
    shorthand("kind"),
]
