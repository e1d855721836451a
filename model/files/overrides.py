"""`--set KEY=VALUE`."""

from typing import Any

from numesh.model.errors import InputError, Key
from numesh.model.files.yaml_tree import parse_yaml

SHORTHANDS = {"algorithm": "name", "fading": "kind", "utility": "kind", "mobility": "kind"}


def parse_override(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip()):
        raise InputError(f"expected KEY=VALUE, not {text!r}", place="--set")
    root = tuple(int(part) if part.isdecimal() else part for part in key.strip().split("."))
    return key.strip(), parse_yaml(value, f"--set {key}", root)[0]


def override(data: Any, dotted: str, value: Any) -> tuple[Any, Key]:
    """A copy of `data` with the value set, or removed if it is None, and the key that was meant."""
    return _set(data, dotted.split("."), value, (), f"--set {dotted}")


def _set(node: Any, parts: list[str], value: Any, key: Key, place: str) -> tuple[Any, Key]:
    if not parts:
        return value, key
    if isinstance(node, str) and key and key[-1] in SHORTHANDS:
        node = {SHORTHANDS[str(key[-1])]: node}
    step: Any
    copy: Any
    if isinstance(node, list | tuple):
        if not (parts[0].isdecimal() and int(parts[0]) <= len(node)):
            raise InputError(f"it is a list, whose items are 0 to {len(node) - 1}", key, place)
        step, used = int(parts[0]), 1
        copy = [*node, None] if step == len(node) else [*node]
    elif node is None or isinstance(node, dict):
        copy = {str(name): inner for name, inner in (node or {}).items()}
        # A name may hold dots itself, so the longest one that exists wins.
        used = next((end for end in range(len(parts), 1, -1) if ".".join(parts[:end]) in copy), 1)
        step = ".".join(parts[:used])
        copy.setdefault(step, None)
    else:
        raise InputError(f"it is the single value {node!r}, which has no keys", key, place)
    copy[step], key = _set(copy[step], parts[used:], value, (*key, step), place)
    if copy[step] is None:
        del copy[step]
    return copy, key
