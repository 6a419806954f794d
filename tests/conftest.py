import os

import pytest
from hypothesis import HealthCheck, settings

import flows  # noqa: F401 - switches off Prefect's outside contact before anything imports it
from benchmarks.timing import prefect_server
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
    with prefect_server(tmp_path_factory.mktemp("prefect")) as api:
        yield api
