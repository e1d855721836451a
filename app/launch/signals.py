"""Running a command's event loop so that a signal takes everything down in order."""

import asyncio
import os
import signal
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any, TypeVar

import uvloop

Value = TypeVar("Value")
PULSE = 1.0  # Seconds.


class Stopped(SystemExit):
    """A signal ended the work. Left alone, it exits with the code that a shell would give."""


def until_signalled(
    work: Coroutine[Any, Any, Value], wind_down: Callable[[], bool] = lambda: False
) -> Value:
    """On a signal the work is cancelled, unless `wind_down` says that it will end by itself."""
    received = []

    async def guarded() -> Value:
        task = asyncio.ensure_future(work)

        def on_signal(number: int) -> None:
            received.append(number)
            if not wind_down():
                task.cancel()

        loop = asyncio.get_running_loop()
        for number in signal.SIGINT, signal.SIGTERM:
            loop.add_signal_handler(number, on_signal, number)
        pulse = asyncio.create_task(_pulse())
        try:
            return await task
        finally:
            pulse.cancel()
            # The command is on its way out. Stopping a whole stack must not spoil its exit code.
            loop.remove_signal_handler(signal.SIGTERM)
            signal.signal(signal.SIGTERM, signal.SIG_IGN)

    try:
        return uvloop.run(guarded())
    except asyncio.CancelledError:
        raise Stopped(128 + received[0]) from None


async def _pulse() -> None:
    """Touch a file for as long as the loop turns. Containers' health checks read its age."""
    while path := os.environ.get("NUMESH_PULSE_FILE"):
        await asyncio.sleep(PULSE)
        Path(path).touch()
