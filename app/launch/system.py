"""What the operating system offers for looking after processes."""

import ctypes
import os
import resource
import signal
import sys
from contextlib import suppress

_SET_PARENT_DEATH_SIGNAL, _SET_NAME = 1, 15
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else lambda *_: 0


def die_with_parent(parent: int) -> None:
    _prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL.value)
    if os.getppid() != parent:  # It died before we asked.
        os._exit(1)


def name_process(name: str) -> None:
    """Show an agent's name in `top` and `ps -o comm`, cut to the kernel's 15 bytes."""
    _prctl(_SET_NAME, name.encode())


def raise_file_limit() -> int:
    """Take as many descriptors as we may, and give that number."""
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 1 << 20 if hard == resource.RLIM_INFINITY else min(hard, 1 << 20)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
    return resource.getrlimit(resource.RLIMIT_NOFILE)[0]
