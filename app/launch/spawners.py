"""The two ways to start a host: as a process, or as a task on this event loop."""

import asyncio
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Protocol

from numesh.broker.access import Access
from numesh.launch.nursery import Nursery
from numesh.model.errors import RunError
from numesh.model.plugins import PlugIn


class Spawner(Protocol):
    def start(self, host: str, label: str, on_exit: Callable[[str, int], None]) -> None: ...

    def kill(self, host: str) -> None: ...


class Processes:
    def __init__(self, nursery: Nursery) -> None:
        self._broken = asyncio.Event()
        self._nursery = nursery
        self._on_exit: dict[str, Callable[[str, int], None]] = {}

    @contextmanager
    def prepared(
        self, access: Access, modules: Iterable[str], plug_ins: Iterable[PlugIn]
    ) -> Iterator["Processes"]:
        own_code = [(name, str(folder)) for name, folder in plug_ins]
        self._nursery.tell("prepare", asdict(access), list(modules), own_code, sys.path)
        loop, descriptor = asyncio.get_running_loop(), self._nursery.socket.fileno()
        loop.add_reader(descriptor, self._read_exits)
        try:
            yield self
        finally:
            loop.remove_reader(descriptor)

    async def watch(self) -> None:
        await self._broken.wait()
        raise RunError("the process that starts agents has died, and they with it")

    def start(self, host: str, label: str, on_exit: Callable[[str, int], None]) -> None:
        self._on_exit[host] = on_exit
        self._nursery.tell("start", host, label)

    def kill(self, host: str) -> None:
        if self._on_exit.pop(host, None):
            self._nursery.tell("kill", host)

    def _read_exits(self) -> None:
        exits = self._nursery.exits()
        if exits is None:
            asyncio.get_running_loop().remove_reader(self._nursery.socket.fileno())
            self._broken.set()
        for host, code in (exits or {}).items():
            if on_exit := self._on_exit.pop(host, None):
                on_exit(host, code)


class Tasks:
    def __init__(self, access: Access) -> None:
        self._access = access
        self._tasks: dict[str, asyncio.Task[None]] = {}

    def start(self, host: str, label: str, on_exit: Callable[[str, int], None]) -> None:
        from numesh.agents.host.host import serve

        self._tasks[host] = asyncio.create_task(serve(self._access, host))

    def kill(self, host: str) -> None:
        self._tasks.pop(host).cancel()
