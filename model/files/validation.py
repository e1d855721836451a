"""Turns pydantic's errors into one message in a person's words."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from numesh.model.errors import InputError, Key, unknown

SHAPES = {
    **dict.fromkeys(("model_type", "dict_type", "model_attributes_type"), "keys with values"),
    **dict.fromkeys(("tuple_type", "list_type"), "a list"),
    **dict.fromkeys(("int_type", "int_parsing"), "a whole number"),
    "float_type": "a number",
    "finite_number": "a finite number",
    "string_type": "text",
    "bool_type": "true or false",
}


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def validate(kind: Any, data: Any) -> Any:
    try:
        return _adapter(kind).validate_python(data)
    except ValidationError as invalid:
        errors = [(_key(data, error), error) for error in invalid.errors()[:200]]
    # A misspelt key explains a missing one, and of a union's branches the deepest was meant.
    first = errors[0][0]
    related = [entry for entry in errors if entry[0][: len(first) - 1] == first[:-1]]
    key, error = max(related, key=lambda entry: _rank(entry[0], entry[1], first))
    raise InputError(_cause(kind, key, error), key) from None


def _rank(key: Key, error: ErrorDetails, first: Key) -> tuple[bool, int, bool]:
    depth = len(key) if key[: len(first)] == first else 0
    fitting = error["type"] not in (*SHAPES, "literal_error") or error["type"] == "finite_number"
    return error["type"] == "extra_forbidden", depth, depth > 0 and fitting


def _key(data: Any, error: ErrorDetails) -> Key:
    """The error's location, less the labels that pydantic gives the branches of a union."""
    key: list[str | int] = []
    for part in error["loc"]:
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            data = data[part]
            key.append(part)
    missing = error["loc"][-1:] if error["type"] == "missing" else ()
    return (*key, *(part for part in missing if isinstance(part, str)))


def _cause(kind: Any, key: Key, error: ErrorDetails) -> str:
    context, found = error.get("ctx", {}), f"{error['input']!r:.60}"
    match error["type"]:
        case "extra_forbidden":
            known = _keys_at(_adapter(kind).json_schema(), key[:-1]) - {key[-1]}
            return unknown("key", str(key[-1]), sorted(known))
        case "missing":
            return "a value is missing"
        case "value_error":
            return str(context["error"])
        case "union_tag_invalid":
            tags = [tag.strip(" '") for tag in context["expected_tags"].split(",")]
            return unknown("kind", context["tag"], tags)
        case "union_tag_not_found":
            return f"it needs the key {context['discriminator']}"
        case shape if shape in SHAPES:
            return f"expected {SHAPES[shape]}, not {found}"
    return f"{error['msg'].replace('Input should', 'must')}, not {found}"


def _keys_at(schema: dict[str, Any], key: Key) -> set[str]:
    def branches(node: Any) -> list[dict[str, Any]]:
        if not isinstance(node, dict):
            return []
        if "$ref" in node:
            return branches(schema["$defs"][node["$ref"].rpartition("/")[2]])
        choices = node.get("anyOf") or node.get("oneOf")
        return [found for choice in choices for found in branches(choice)] if choices else [node]

    nodes = branches(schema)
    for part in key:
        inner = (
            node.get("properties", {}).get(part)
            or node.get("additionalProperties")
            or node.get("items")
            for node in nodes
        )
        nodes = [found for node in inner for found in branches(node)]
    return {name for node in nodes for name in node.get("properties", ())}
