"""The `channel` key: mean gains, fading and the rate curve."""

from typing import Annotated, Literal

from pydantic import Field

from numesh.model.schema.base import Spec, shorthand
from numesh.model.units import Capacity, Distance, Gain, NonNegative, Positive, Probability


class PathLoss(Spec):
    kind: Literal["power-law", "bounded"] = "power-law"
    exponent: Positive
    reference_gain: Gain = 1
    min_distance: Distance = 1
    shadowing: NonNegative = 0


class _Fading(Spec):
    correlation: Annotated[Probability, Field(lt=1)] = 0


class NoFading(Spec):
    kind: Literal["none"] = "none"


class Rayleigh(_Fading):
    kind: Literal["rayleigh"]


class Rician(_Fading):
    kind: Literal["rician"]
    k: Gain


class Nakagami(_Fading):
    kind: Literal["nakagami"]
    m: Annotated[Positive, Field(ge=0.5)]


class States(_Fading):
    kind: Literal["states"]
    gains: tuple[Gain, ...]
    probabilities: tuple[Probability, ...]


Fading = Annotated[
    NoFading | Rayleigh | Rician | Nakagami | States, Field(discriminator="kind"), shorthand("kind")
]


class RateTable(Spec):
    sinr: tuple[Gain, ...]
    rate: tuple[Capacity, ...]


class ChannelSpec(Spec):
    gain: Gain | tuple[tuple[Gain, ...], ...] | None = None
    path_loss: PathLoss | None = None
    fading: Fading = NoFading()
    curve: Literal["high-sinr", "shannon"] | RateTable | None = None
    log_base: Literal[2, "e"] = 2
