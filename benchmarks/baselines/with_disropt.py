"""Parking-lot NUM on DISROPT: 9 source ranks and 8 link ranks in lock step.

Needs disropt==0.1.9, mpi4py, mpich and psutil from PyPI. The script starts mpiexec itself
and prints JSON. The work and the metrics match with_mango.py.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

LINKS = 8
SOURCES = LINKS + 1  # Source 0 crosses every link; source i > 0 uses link i - 1.
AGENTS = SOURCES + LINKS
STEP = 0.5

# Both settings keep MPI off every interface but loopback. TCP goes through
# libfabric because UCX's TCP transport failed to start on loopback here.
TRANSPORTS = {
    "shm": {"MPIR_CVAR_CH4_NETMOD": "ucx", "UCX_TLS": "self,sm", "UCX_NET_DEVICES": "lo"},
    "tcp": {
        "MPIR_CVAR_CH4_NETMOD": "ofi",
        "FI_PROVIDER": "tcp",
        "FI_TCP_IFACE": "lo",
        "MPIR_CVAR_NOLOCAL": "1",
    },
}


class Yielder:
    """A stop event that never fires but gives up the core whenever it is polled.

    DISROPT's receive spins on Iprobe and checks its stop event once per pass,
    so this cures the spinning without changing the library.
    """

    def is_set(self):
        os.sched_yield()
        return False


def neighbours(rank):
    if rank == 0:
        return list(range(SOURCES, AGENTS))
    if rank < SOURCES:
        return [rank + LINKS]
    return [0, rank - LINKS]


def run_source(agent, args, event):
    rate, marks = 1.0, {}
    for done in range(1, args.warmup + args.rounds + 1):
        prices = agent.neighbors_exchange(rate, event=event)
        rate = 1 / max(sum(prices.values()), 1.0)
        if done in (1, args.warmup):
            marks[done] = time.monotonic()
    return {"first": marks[1], "warm": marks[args.warmup], "end": time.monotonic(), "rate": rate}


def run_link(agent, args, event):
    price = 1.0
    rates = agent.communicator.neighbors_receive(agent.in_neighbors, event)
    for left in reversed(range(args.warmup + args.rounds)):
        price = max(price + STEP * (sum(rates.values()) - 1), 0.0)
        if left:
            rates = agent.neighbors_exchange(price, event=event)
    agent.neighbors_send(price)


def run_agent(args):
    from disropt.agents import Agent
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    agent = Agent(in_neighbors=neighbours(world.rank), out_neighbors=neighbours(world.rank))
    run = run_source if world.rank < SOURCES else run_link
    report = run(agent, args, Yielder() if args.wait == "yield" else None)
    if world.rank == 0:
        print(json.dumps(report), flush=True)
        sys.stdin.readline()  # Everyone stays alive until memory has been measured.
    finished = world.Ibarrier()
    while not finished.Test():
        time.sleep(0.05)


def run_harness(args):
    import psutil

    mpiexec = Path(sys.executable).with_name("mpiexec.gforker")
    command = [mpiexec, "-n", str(AGENTS), sys.executable, __file__, "--agent", *sys.argv[1:]]
    env = os.environ | TRANSPORTS[args.transport]
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("timed out"))
    signal.alarm(args.timeout)
    launched = time.monotonic()
    job = subprocess.Popen(
        command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    try:
        report = json.loads(job.stdout.readline())
        ranks = psutil.Process(job.pid).children(recursive=True)
        pss = sum(rank.memory_full_info().pss for rank in ranks)
        job.communicate("\n")
    finally:
        if job.poll() is None:
            for process in psutil.Process().children(recursive=True):
                process.kill()
    print(
        json.dumps(
            {
                "peer": "disropt",
                "wait": args.wait,
                "transport": args.transport,
                "processes": len(ranks),
                "rounds": args.rounds,
                "rounds_per_s": round(args.rounds / (report["end"] - report["warm"]), 1),
                "startup_s": round(report["first"] - launched, 2),
                "pss_mb": round(pss / 1e6, 1),
                "long_flow_rate": report["rate"],
            }
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2000, help="timed rounds")
    parser.add_argument("--warmup", type=int, default=50, help="untimed rounds, at least 1")
    parser.add_argument("--wait", choices=["yield", "spin"], default="yield", help="spin is stock")
    parser.add_argument("--transport", choices=TRANSPORTS, default="shm")
    parser.add_argument("--timeout", type=int, default=150, help="seconds")
    parser.add_argument("--agent", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    (run_agent if arguments.agent else run_harness)(arguments)
