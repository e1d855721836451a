"""Runs agents. Only `host.py` does I/O; the rest is driven by plain calls."""
