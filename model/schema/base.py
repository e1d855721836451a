"""What every part of a scenario has in common."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    def plain(self) -> dict[str, Any]:
        """As JSON data that validates back to an equal value."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True)


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Name = Annotated[
    str, Field(min_length=1), BeforeValidator(_as_text, json_schema_input_type=str | int)
]


def shorthand(key: str) -> BeforeValidator:
    """Lets `rayleigh` stand for `{kind: rayleigh}`."""
    return BeforeValidator(lambda value: {key: value} if isinstance(value, str) else value)


def is_plug_in(name: object) -> bool:
    """Whether a name points at the user's own code, as `FILE.py:NAME` or `MODULE:NAME`."""
    return isinstance(name, str) and ":" in name
