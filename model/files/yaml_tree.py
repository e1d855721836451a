"""YAML 1.2 as plain data, with the line of every key, and with names kept as they were written."""

import re
from collections.abc import Iterator
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

from numesh.model.errors import InputError, Key

MAX_DEPTH = 32
MAX_ALIASED = 2_000_000  # Values that aliases may stand for, in all.

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_SPECIAL = re.compile(r"[-+]?\.inf|\.nan", re.IGNORECASE)


def holds_a_name(key: Key) -> bool:
    match key:
        case ("name",) | ("links" | "flows", _, "from" | "to") | ("flows", _, "path", int()):
            return True
        case ("events", int(), "link" | "node" | "flow" | "agent"):
            return True
    return False


def parse_yaml(text: str, source: str, root: Key = ()) -> tuple[Any, dict[Key, int]]:
    """The data, and the line at which each of its keys stands. `root` is where it will go."""
    try:
        builder = _Builder(YAML(typ="safe").parse(text), source)
        return builder.document(root), builder.lines
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        place = f"{source}:{mark.line + 1}" if mark else source
        raise InputError(f"not valid YAML: {cause}", place=place) from None


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return float(text.replace(".", "")) if _SPECIAL.fullmatch(text) else text


class _Builder:
    def __init__(self, stream: Iterator[Any], source: str) -> None:
        self.lines: dict[Key, int] = {}
        self._stream, self._source = stream, source
        self._anchors: dict[str, tuple[Any, int]] = {}  # Each with the values that it holds.
        self._values = self._aliased = 0

    def document(self, root: Key) -> Any:
        data, seen = None, False
        for event in self._stream:
            if isinstance(event, events.DocumentStartEvent):
                if seen:
                    raise self._error("it holds a second document", event)
                data, seen = self._value(next(self._stream), root), True
        return data

    def _value(self, event: Any, key: Key) -> Any:
        self.lines.setdefault(key, event.start_mark.line + 1)
        if len(key) > MAX_DEPTH:
            raise self._error(f"it is nested over {MAX_DEPTH} levels deep", event)
        if isinstance(event, events.AliasEvent):
            return self._alias(event)
        value: Any
        before = self._values
        self._values += 1
        if isinstance(event, events.MappingStartEvent):
            value = self._mapping(key)
        elif isinstance(event, events.SequenceStartEvent):
            value = [self._value(item, (*key, at)) for at, item in enumerate(self._items())]
        elif event.style or event.tag or (event.value and holds_a_name(key)):
            value = event.value
        else:
            value = _scalar(event.value)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - before
        return value

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._items():
            if not isinstance(event, events.ScalarEvent):
                raise self._error("a key must be plain text", event)
            name = event.value
            if name in own:
                first = self.lines[*key, name]
                raise self._error(f"{name!r} is repeated; it is first on line {first}", event)
            self.lines[*key, name] = event.start_mark.line + 1
            own[name] = self._value(next(self._stream), (*key, name))
            if name == "<<" and not event.style:
                bases = own.pop(name)
                for base in reversed(bases if isinstance(bases, list) else [bases]):
                    if not isinstance(base, dict):
                        raise self._error("only mappings can be merged", event)
                    merged |= base
        return merged | own

    def _items(self) -> Iterator[Any]:
        while not isinstance(event := next(self._stream), events.CollectionEndEvent):
            yield event

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(f"the alias *{event.anchor} has no anchor before it", event)
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        if self._aliased > MAX_ALIASED:
            raise self._error(f"its aliases stand for over {MAX_ALIASED:,} values", event)
        return value

    def _error(self, cause: str, event: Any) -> InputError:
        return InputError(cause, place=f"{self._source}:{event.start_mark.line + 1}")
