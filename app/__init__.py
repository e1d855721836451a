"""An emulator for decentralised control of wireless networks.

The names in `__all__` are the public Python API; docs/python.md describes them. Every submodule
is private. Each agent process imports this file, so the names load only when they are used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from numesh.agents.own import Link, Source
    from numesh.api import load, open_record, run, solve
    from numesh.model.errors import InputError, NumeshError, RunError
    from numesh.model.importers.graphs import from_networkx
    from numesh.model.schema.scenario import Scenario
    from numesh.model.utilities import Utility
    from numesh.own_algorithm import Algorithm
    from numesh.result import Result

__all__ = [
    "Algorithm",
    "InputError",
    "Link",
    "NumeshError",
    "Result",
    "RunError",
    "Scenario",
    "Source",
    "Utility",
    "from_networkx",
    "load",
    "open_record",
    "run",
    "solve",
]

_HOMES = {
    "api": ("load", "open_record", "run", "solve"),
    "model.importers.graphs": ("from_networkx",),
    "model.errors": ("InputError", "NumeshError", "RunError"),
    "model.schema.scenario": ("Scenario",),
    "agents.own": ("Link", "Source"),
    "model.utilities": ("Utility",),
    "own_algorithm": ("Algorithm",),
    "result": ("Result",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"numesh.{module}"), name)
    raise AttributeError(f"module 'numesh' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
