import os
import socket
import subprocess
import sys
import time
import urllib.request

import pytest
from hypothesis import HealthCheck, settings

import flows  # noqa: F401 - switches off Prefect's outside contact before anything imports it
from tests.support import SHARED, Scratch

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A developer's own server must never receive the tests' runs.
os.environ.pop("PREFECT_API_URL", None)


@pytest.fixture
def scratch(tmp_path):
    return Scratch(tmp_path / "book")


@pytest.fixture
def soa(tmp_path):
    if not SHARED.is_dir():
        pytest.skip("the public data in ../shared is absent")
    return Scratch.copy_of(SHARED / "books" / "soa-medical", tmp_path / "soa")


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """The address of a real Prefect server on loopback, started once."""
    home = tmp_path_factory.mktemp("prefect")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    api = f"http://127.0.0.1:{port}/api"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    with (home / "log").open("w") as log:
        server = subprocess.Popen(command, env={**os.environ, "PREFECT_HOME": str(home)}, stdout=log, stderr=log)
    try:
        deadline = time.monotonic() + 240
        while not _answers(f"{api}/health"):
            assert server.poll() is None and time.monotonic() < deadline, (home / "log").read_text()
            time.sleep(0.2)
        yield api
    finally:
        server.terminate()
        server.wait()


def _answers(url):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=5):
            return True
    except OSError:
        return False
