"""Parking-lot NUM on mango: 17 processes, each one TCP container with one agent.

Needs mango-agents==2.4.0 and psutil from PyPI. The script starts the agents itself and prints JSON.
The work and the metrics match with_disropt.py.
"""

import argparse
import asyncio
import json
import signal
import subprocess
import sys
import time

LINKS = 8
SOURCES = LINKS + 1  # Source 0 crosses every link; source i > 0 uses link i - 1.
AGENTS = SOURCES + LINKS
STEP = 0.5
HOST = "127.0.0.1"


def neighbours(rank):
    if rank == 0:
        return list(range(SOURCES, AGENTS))
    if rank < SOURCES:
        return [rank + LINKS]
    return [0, rank - LINKS]


async def run_source(send, receive, args):
    rate, marks = 1.0, {}
    for done in range(1, args.warmup + args.rounds + 1):
        await send(rate)
        rate = 1 / max(await receive(), 1.0)
        if done in (1, args.warmup):
            marks[done] = time.monotonic()
    return {"first": marks[1], "warm": marks[args.warmup], "end": time.monotonic(), "rate": rate}


async def run_link(send, receive, args):
    price = 1.0
    for _ in range(args.warmup + args.rounds):
        price = max(price + STEP * (await receive() - 1), 0.0)
        await send(price)


async def run_agent(args):
    import mango

    class Summer(mango.Agent):
        """Adds up one value from each neighbour; none can run a round ahead."""

        def __init__(self, degree):
            super().__init__()
            self.degree, self.values, self.totals = degree, [], asyncio.Queue()

        def handle_message(self, content, meta):
            self.values.append(content)
            if len(self.values) == self.degree:
                self.totals.put_nowait(sum(self.values))
                self.values.clear()

    container = mango.create_tcp_container((HOST, 0))
    agent = container.register(Summer(len(neighbours(args.agent))), suggested_aid="agent")
    async with mango.activate(container):
        print(container.addr[1], flush=True)
        ports = json.loads(await asyncio.to_thread(sys.stdin.readline))
        peers = [mango.AgentAddress((HOST, ports[i]), "agent") for i in neighbours(args.agent)]

        async def send(value):
            for peer in peers:
                await agent.send_message(value, peer)

        run = run_source if args.agent < SOURCES else run_link
        print(json.dumps(await run(send, agent.totals.get, args)), flush=True)
        await asyncio.to_thread(sys.stdin.readline)  # Stay until memory has been measured.


def run_harness(args):
    import psutil

    signal.signal(signal.SIGALRM, lambda *_: sys.exit("timed out"))
    signal.alarm(args.timeout)
    launched = time.monotonic()
    agents = [
        subprocess.Popen(
            [sys.executable, __file__, "--agent", str(rank), *sys.argv[1:]],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for rank in range(AGENTS)
    ]
    try:
        ports = [int(agent.stdout.readline()) for agent in agents]
        for agent in agents:
            print(json.dumps(ports), file=agent.stdin, flush=True)
        report, *_ = [json.loads(agent.stdout.readline()) for agent in agents]
        pss = sum(psutil.Process(agent.pid).memory_full_info().pss for agent in agents)
        for agent in agents:
            agent.stdin.close()
        for agent in agents:
            agent.wait()
    finally:
        for agent in agents:
            agent.kill()
    print(
        json.dumps(
            {
                "peer": "mango",
                "transport": "tcp",
                "processes": len(agents),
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
    parser.add_argument("--timeout", type=int, default=150, help="seconds")
    parser.add_argument("--agent", type=int, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.agent is None:
        run_harness(arguments)
    else:
        asyncio.run(run_agent(arguments))
