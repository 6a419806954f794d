"""Timing whole processes."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import flows  # noqa: F401 - switches off Prefect's outside contact, for child processes too

# A child's peak memory starts from its parent's, so a fresh, small interpreter starts each one.
LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ), 0)
open(sys.argv[1], "w").write(f"{time.perf_counter() - start} {usage.ru_maxrss}")
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Timed(NamedTuple):
    seconds: float
    gigabytes: float
    output: str


def timed(module: str, *arguments: object, **environment: str) -> Timed:
    """Run `python -m module`, and return its wall time and peak resident memory.

    RUNOUT_PYTHON names the interpreter of an environment that has Runout alone, as a user's would.
    """
    python = os.environ.get("RUNOUT_PYTHON", sys.executable) if module == "runout" else sys.executable
    with tempfile.NamedTemporaryFile("r") as measured:
        command = [sys.executable, "-c", LAUNCHER, measured.name, python, "-m", module, *map(str, arguments)]
        ran = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
        if ran.returncode:
            raise SystemExit(f"{module} {arguments} failed:\n{ran.stderr}")
        seconds, peak = map(float, measured.read().split())
    return Timed(seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e9, ran.stdout)


@contextmanager
def prefect_server(home: Path) -> Iterator[str]:
    """A stock Prefect server on loopback. Yields the address of its API."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    api = f"http://127.0.0.1:{port}/api"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    home.mkdir(parents=True, exist_ok=True)
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, env=os.environ | {"PREFECT_HOME": str(home)}, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 240
        while not _answers(f"{api}/health"):
            if server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError((home / "log").read_text())
            time.sleep(0.2)
        yield api
    finally:
        server.terminate()
        server.wait()


def _answers(url: str) -> bool:
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=5):
            return True
    except OSError:
        return False
