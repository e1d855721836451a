"""A YAML, JSON or TOML file as plain data, with a way back from a key to its line."""

import json
import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from numesh.model.errors import InputError, Key
from numesh.model.files.text import read_text
from numesh.model.files.yaml_tree import MAX_DEPTH, parse_yaml


class Document(NamedTuple):
    data: Any
    line_of: Callable[[Key], int | None]


def plain_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def read_document(path: Path) -> Document:
    text, suffix = read_text(path), plain_name(path).suffix.lower()
    try:
        if suffix == ".json":
            return _json(text, str(path))
        if suffix == ".toml":
            return Document(tomllib.loads(text), lambda key: _toml_line(text, key))
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", place=f"{path}:{error.lineno}") from None
    except ValueError as error:
        line = re.search(r"at line (\d+)", str(error))
        place = f"{path}:{line[1]}" if line else str(path)
        raise InputError(f"not valid {suffix[1:].upper()}: {error}", place=place) from None
    except RecursionError:
        raise InputError(f"it is nested over {MAX_DEPTH} levels deep", place=str(path)) from None
    data, lines = parse_yaml(text, str(path))
    return Document(data, lambda key: _nearest_line(lines, key))


def _json(text: str, source: str) -> Document:
    # JSON is YAML too. That parser knows lines but is slow, so it is used only to report an error.
    def lines() -> dict[Key, int]:
        return parse_yaml(text.replace("\t", " "), source)[1]

    def unrepeated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            lines()
            raise InputError("a key is repeated", place=source)
        return found

    def line_of(key: Key) -> int | None:
        with suppress(InputError):
            return _nearest_line(lines(), key)
        return None

    return Document(json.loads(text, object_pairs_hook=unrepeated), line_of)


def _nearest_line(lines: dict[Key, int], key: Key) -> int | None:
    return next((lines[key[:end]] for end in range(len(key), -1, -1) if key[:end] in lines), None)


def _toml_line(text: str, key: Key) -> int | None:
    """tomllib keeps no lines, so follow the key's names down the file."""
    at = 0
    for parent, part in zip(("", *key), key, strict=False):
        name = re.escape(str(parent if isinstance(part, int) else part))
        pattern = re.compile(rf"(?<![\w-]){name}[\"']?\s*[=.\]]")
        for _ in range(part if isinstance(part, int) else 1):
            if found := pattern.search(text, at):
                at = found.end()
    return text.count("\n", 0, at) + 1 if at else None
