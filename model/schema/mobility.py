"""The `mobility` key."""

from typing import Annotated, Literal

from pydantic import Field

from numesh.model.schema.base import Spec, shorthand
from numesh.model.units import Count, Probability


class GridWalk(Spec):
    kind: Literal["grid-walk"]
    size: Annotated[Count, Field(ge=2)] = 5
    move_probability: Probability = 0.5


class RandomWaypoint(Spec):
    kind: Literal["random-waypoint"]


MobilitySpec = Annotated[GridWalk | RandomWaypoint, Field(discriminator="kind"), shorthand("kind")]
