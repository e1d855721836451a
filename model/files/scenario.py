"""A scenario from a file or a mapping, remembering where each of its values came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from numesh.model.errors import InputError, Key
from numesh.model.files.documents import Document, plain_name, read_document
from numesh.model.files.overrides import override, parse_override
from numesh.model.files.validation import validate
from numesh.model.schema.scenario import Scenario

__all__ = ["Loaded", "load_scenario", "parse_override"]


@dataclass(frozen=True)
class Origin:
    path: Path | None
    document: Document
    overridden: dict[Key, str]

    def locate(self, error: InputError) -> InputError:
        if error.place:
            return error
        for key, dotted in reversed(self.overridden.items()):
            if error.key and key[: len(error.key)] == error.key[: len(key)]:
                return InputError(error.cause, error.key, f"--set {dotted}")
        line = self.document.line_of(error.key) if error.key else None
        return InputError(error.cause, error.key, f"{self.path or ''}{f':{line}' if line else ''}")


@dataclass(frozen=True)
class Loaded:
    scenario: Scenario
    folder: Path  # What the scenario's own paths are relative to.
    origin: Origin

    def locate(self, error: InputError) -> InputError:
        """The error, with the file and line of its key."""
        return self.origin.locate(error)


def load_scenario(source: Path | Mapping[str, Any], overrides: Mapping[str, Any]) -> Loaded:
    if isinstance(source, Path):
        origin = Origin(source, read_document(source), {})
        if not isinstance(origin.document.data, dict):
            raise InputError("a scenario is keys with values, such as `links:`", place=str(source))
        data, folder = {"name": plain_name(source).stem} | origin.document.data, source.parent
    else:
        data, folder = dict(source), Path()
        origin = Origin(None, Document(data, lambda key: None), {})
    for dotted, value in overrides.items():
        data, key = override(data, dotted, value)
        origin.overridden[key] = dotted
    try:
        return Loaded(validate(Scenario, data), folder, origin)
    except InputError as error:
        raise origin.locate(error) from None
