"""Runs numesh as a user would, and measures it from outside."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

NUMESH = str(Path(sys.executable).with_name("numesh"))


def json_of(*command: object) -> dict[str, Any]:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if not done.stdout:
        sys.exit(f"{command} failed:\n{done.stderr}")
    return json.loads(done.stdout)


def run(*arguments: object) -> dict[str, Any]:
    return json_of(NUMESH, "run", *arguments, "--json")


def family(process: subprocess.Popen[Any]) -> list[psutil.Process]:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        return [parent, *parent.children(recursive=True)]
    return []


def megabytes(processes: list[psutil.Process]) -> float:
    """PSS, which divides each shared page among the processes that share it."""
    total = 0
    for process in processes:
        with suppress(psutil.Error):
            total += process.memory_full_info().pss
    return total / 1e6


@contextmanager
def going(
    *arguments: object, marker: str = '"sample"'
) -> Iterator[tuple[subprocess.Popen[Any], float]]:
    """An endless run once its record shows `marker`, and the seconds that took from launch."""
    with tempfile.TemporaryDirectory() as folder:
        metrics = Path(folder, "metrics.jsonl")
        command = [NUMESH, "run", *map(str, arguments), "--forever", "--out", folder, "--json"]
        launched = time.monotonic()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as process:
            try:
                while not (metrics.exists() and marker in metrics.read_text()):
                    if process.poll() is not None:
                        sys.exit(f"{command} ended early")
                    time.sleep(0.005)
                yield process, time.monotonic() - launched
            finally:
                process.kill()
