"""The errors that a user can meet. Anything else that escapes is a bug."""

from collections.abc import Iterable
from difflib import get_close_matches

Key = tuple[str | int, ...]


class NumeshError(Exception):
    """Reported as one message, with no traceback."""

    exit_code = 3


class InputError(NumeshError):
    """Bad or infeasible input.

    `key` leads to the offending value in a scenario; `place` is a file and a line.
    """

    exit_code = 2

    def __init__(self, cause: str, key: Key = (), place: str = "") -> None:
        super().__init__(cause, key, place)
        self.cause, self.key, self.place = cause, key, place

    def __str__(self) -> str:
        parts = self.place, ".".join(map(str, self.key)), self.cause
        return ": ".join(part for part in parts if part)


class RunError(NumeshError):
    """A run broke: a part is missing, stalled or keeps crashing."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """Words for a name that does not exist, with the nearest one that does."""
    nearest = get_close_matches(name, list(known), n=1, cutoff=0)
    return f"unknown {what} {name!r}" + (f"; the nearest is {nearest[0]!r}" if nearest else "")
