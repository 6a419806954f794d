import gc
import os
import shutil
from collections import Counter
from contextlib import ExitStack
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

import flows  # noqa: F401 - switches off Prefect's outside contact before anything imports it
from benchmarks.timing import prefect_server

# The fixtures import the rest of Runout. The process that only hands tests to the workers reads this file too, and
# they would all wait for it.

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A developer's own server must never receive the tests' runs.
os.environ["PREFECT_API_URL"] = ""

# What `make quick` leaves out, beside the tests marked slow: servers, browsers, clusters and files of many closes.
SLOW_FIXTURES = {"prefect_api", "served", "postgres", "browser", "recalculated", "soa"}
SLOW_FILES = {
    "filings": "changed_segments exhibits reinsurance",
    "flows": "backfill cluster corrections faults invariance serve server_faults sign_off verify",
    "review": "controls overrides",
    "runout": "api commands",
    "tasks": """balance_sheet billing changing_segments claim_estimates claim_liability close_package contract_gaps
        experience late_extracts loss_ratios report_page reserve_change workbook""",
    "extracts": "fuzzed_parsers inbox",
    "warehouse": "stored_books versions",
}
# These start first, so that no worker is left with one at the end.
LONGEST = ["server", "flows.test_serve", "tasks.test_workbook", "flows.test_invariance", "flows.test_faults"]
STOCK_SERVER = ExitStack()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share their fixtures, so one worker takes them. One also takes all that need the stock server."""
    with_server = {item.path for item in items if "prefect_api" in item.fixturenames}

    def group(item):
        return "server" if item.path in with_server else f"{item.path.parent.name}.{item.path.stem}"

    for item in items:
        item.add_marker(pytest.mark.xdist_group(group(item)))
        in_slow_file = item.path.stem.removeprefix("test_") in SLOW_FILES.get(item.path.parent.name, "").split()
        if in_slow_file or not SLOW_FIXTURES.isdisjoint(item.fixturenames):
            item.add_marker(pytest.mark.slow)
    slow = Counter(group(item) for item in items if item.get_closest_marker("slow"))
    items.sort(key=lambda item: ([*LONGEST, group(item)].index(group(item)), -slow[group(item)]))
    # What has been imported stays, so the collector need not go through it again.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)


@pytest.fixture(scope="session", autouse=True)
def one_empty_warehouse(tmp_path_factory):
    """Books made in this process start from a copy of it. Commands run as processes make their own."""
    from tests.support import Scratch
    from warehouse import access

    empty = Scratch(tmp_path_factory.mktemp("empty")).book
    with access.writing(empty):
        pass
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(access, "_create", lambda book: shutil.copy(empty.warehouse, book.warehouse))
        yield


@pytest.fixture(scope="module")
def unpublished():
    """Spares the closes of tests that read only the warehouse from writing results.duckdb."""

    def publish(db, book):
        pass

    with pytest.MonkeyPatch.context() as patch:
        for module in ("publishing", "sign_off"):
            patch.setattr(f"flows.{module}.publish", publish)
        yield


@pytest.fixture(scope="module")
def unreported(unpublished):
    """Spares them the report as well. Books of an odd shape keep theirs, to show that it can be drawn."""

    def write_report(db, book, month, version, results=None):
        pass

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("flows.publishing.write_report", write_report)
        yield


@pytest.fixture
def scratch(tmp_path):
    from tests.support import Scratch

    return Scratch(tmp_path / "book")


@pytest.fixture
def soa(tmp_path):
    from tests.support import SHARED, Scratch

    if not SHARED.is_dir():
        pytest.skip("the public data in ../shared is absent")
    return Scratch.copy_of(SHARED / "books" / "soa-medical", tmp_path / "soa")


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """The address of a real Prefect server on loopback, started once."""
    from tests.support import users_environment

    with STOCK_SERVER:
        with patch.dict(os.environ, users_environment(PREFECT_SERVER_UI_ENABLED="false")):
            api = STOCK_SERVER.enter_context(prefect_server(tmp_path_factory.mktemp("prefect")))
        yield api


def pytest_runtest_setup(item):
    """The tests that need that server come first. Left idle beside the rest, it would take 4% of a core."""
    if item.get_closest_marker("xdist_group").args != ("server",):
        STOCK_SERVER.close()
