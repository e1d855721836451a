"""What `numesh watch` and an open dashboard, on the same machine, cost a run that goes flat out.

    python benchmarks/watching.py [--rounds 5] [--seconds 10] [SCENARIO ...]

Each scenario runs once, for ever, and is timed alone and watched by turns. The viewers are given a
few seconds to start, which are not counted. It needs Playwright and Chromium.
"""

import argparse
import json
import os
import pty
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median
from typing import Any, TextIO

import psutil
from measuring import NUMESH
from playwright.sync_api import Browser, sync_playwright

SCENARIOS = ("upf-mesh", "backpressure-mobile")
MOST_COST = 0.15
WARM_UP = 3  # Seconds.
RUN = f"watching-{os.getpid()}"


@contextmanager
def started(*arguments: object, **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen([NUMESH, *map(str, arguments), "--run", RUN], **options) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def viewers(browser: Browser, url: str) -> Iterator[None]:
    """The full terminal view, on a terminal of its own, and the page in a full-size window."""
    ours, theirs = pty.openpty()

    def read_terminal() -> None:
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
            while terminal.read(1 << 16):
                pass

    threading.Thread(target=read_terminal, daemon=True).start()
    terminal = {"TERM": "xterm-256color", "COLUMNS": "100", "LINES": "40"}
    with (
        started("watch", stdout=theirs, env=os.environ | terminal) as watcher,
        browser.new_page(viewport={"width": 1440, "height": 1000}) as page,
    ):
        os.close(theirs)
        page.goto(url)
        page.wait_for_selector(".js-plotly-plot")
        time.sleep(WARM_UP)
        yield
        if watcher.poll() is not None or page.text_content("#connection"):
            sys.exit("a viewer lost the run")


def next_status(metrics: TextIO) -> tuple[int, float]:
    """The slot of the next status that is recorded, and when it came."""
    metrics.seek(0, os.SEEK_END)
    line, deadline = "", time.monotonic() + 60
    while time.monotonic() < deadline:
        line += metrics.readline()
        if not line.endswith("\n"):
            time.sleep(0.005)
        elif line.startswith('{"type":"status"'):
            return json.loads(line)["slot"], time.monotonic()
        else:
            line = ""
    sys.exit("the run has stopped")


def viewers_cpu(run: psutil.Process) -> float:
    """CPU seconds so far of the browser and the watcher."""
    others = set(psutil.Process().children(recursive=True)) - {run, *run.children(recursive=True)}
    seconds = 0.0
    for process in others:
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:2])
    return seconds


def measure(run: psutil.Process, metrics: TextIO, seconds: float) -> tuple[float, float]:
    """Slots a second, and the cores that the viewers used meanwhile."""
    spent = viewers_cpu(run)
    first, began = next_status(metrics)
    time.sleep(seconds)
    last, ended = next_status(metrics)
    return (last - first) / (ended - began), (viewers_cpu(run) - spent) / (ended - began)


def compare(scenario: str, browser: Browser, rounds: int, seconds: float) -> float:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    alone, watched = [], []
    with (
        tempfile.TemporaryDirectory() as folder,
        started(
            "run", scenario, "--forever", "--dashboard-at", address, "--out", folder, **quiet
        ) as process,
    ):
        path, run = Path(folder, "metrics.jsonl"), psutil.Process(process.pid)
        while not path.exists():
            if process.poll() is not None:
                sys.exit(f"`numesh run {scenario}` failed")
            time.sleep(0.05)
        with path.open() as metrics:
            measure(run, metrics, WARM_UP)
            for _ in range(rounds):
                alone.append(measure(run, metrics, seconds)[0])
                with viewers(browser, f"http://{address}/"):
                    watched.append(measure(run, metrics, seconds))
                time.sleep(1)  # The browser takes a moment to put a page away.
    speeds, cores = zip(*watched, strict=True)
    cost = 1 - median(speeds) / median(alone)
    spans = (f"{median(each):.0f} ({min(each):.0f}-{max(each):.0f})" for each in (alone, speeds))
    print(f"{scenario:22}{next(spans):>22}{next(spans):>22}{cost:8.1%}{median(cores):16.2f}")
    return cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=SCENARIOS)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    print(f"{'slots a second':22}{'alone':>22}{'watched':>22}{'cost':>8}  viewers' cores")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        costs = [
            compare(scenario, browser, arguments.rounds, arguments.seconds)
            for scenario in arguments.scenarios
        ]
    if max(costs) >= MOST_COST:
        sys.exit(f"watching should cost under {MOST_COST:.0%}")


if __name__ == "__main__":
    main()
