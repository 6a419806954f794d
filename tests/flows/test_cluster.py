import os
import subprocess
import sys
from datetime import date
from unittest.mock import patch

import pytest

from flows.backfill import backfill_book
from tasks.runtime import cluster
from tests.flows.operating import MEMBER, Api, assert_same_results, deliver, eventually
from tests.support import CHAIN_LADDER, ROOT, Scratch, users_environment

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    home = tmp_path_factory.mktemp("dask")
    with (
        patch.dict(os.environ, users_environment()),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=str(home),
            env={"PYTHONPATH": str(ROOT), "PREFECT_HOME": str(home)},
            preload="tasks",
        ) as workers,
        distributed.Client(workers, set_as_default=False) as client,
    ):
        yield client


def test_two_workers_give_the_results_of_a_local_run(client, prefect_api, scratch, tmp_path):
    local = Scratch(tmp_path / "local", CHAIN_LADDER)
    scratch.configure(f'{CHAIN_LADDER}[book]\nname = "Spread"\n[cluster]\nscheduler = "{client.scheduler.address}"\n')
    for book in (local, scratch):
        deliver(book, "2025-01", "2025-05")
    backfill_book(local.book, date(2025, 3, 1), date(2025, 5, 1))
    server = {"PREFECT_API_URL": prefect_api, "PREFECT_HOME": str(tmp_path / "home")}
    ran = scratch.call("backfill", "2025-03", "2025-05", **server)
    assert ran.returncode == 0, ran.stderr

    for month in ("2025-03", "2025-04", "2025-05"):
        assert_same_results(scratch, local, month)
    for query in ("SELECT file, total FROM loads ORDER BY load_id", "SELECT sum(paid_amount), count(*) FROM claims"):
        assert scratch.sql(query) == local.sql(query)
    done = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    assert (sum(done), min(done) > 0) == (10 + 3, True)
    api = Api(prefect_api)
    (run,) = api.named("Spread 2025-03 to 2025-05")
    expected = {"read inbox/claims/2025-05.csv", "estimate 2025-05", "close 2025-05"}
    eventually(lambda: expected <= {task["name"] for task in api.of_run("task_runs", run)}, "the workers' tasks")

    scratch.claims(f"member_id,incurred_date,paid_date,paid_amount\n{MEMBER},2025-05-01,2025-05-09,{MEMBER}\n")
    ran = scratch.call("ingest", **server)
    assert (ran.returncode, "claims.csv was refused" in ran.stderr, MEMBER in ran.stderr) == (1, True, False)


def test_the_manuals_workers_switch_off_telemetry_before_prefect_is_imported(monkeypatch):
    commands = [line for line in (ROOT / "docs/operations.md").read_text().splitlines() if line.startswith("dask ")]
    (module,) = {line.split("--preload ")[1].split()[0] for line in commands}
    monkeypatch.delenv("DO_NOT_TRACK")
    probe = f"import os, sys, {module}; print(os.environ['DO_NOT_TRACK'], 'prefect' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", probe], cwd=ROOT, text=True).split() == ["1", "False"]


def test_a_worker_with_other_code_is_refused(client, scratch, monkeypatch):
    scratch.book.store.mkdir()
    monkeypatch.setattr(cluster, "code_hash", lambda: "another release")
    with pytest.raises(cluster.SettingsError, match="different release"):
        cluster._refuse_unfit_workers(client, scratch.book)


def test_a_worker_without_the_books_folder_is_unfit(tmp_path):
    assert "does not see this book" in cluster._unfitness(tmp_path / "store/token", "secret", cluster.code_hash(), None)


def test_a_scheduler_that_is_down_is_named(scratch, dead_port, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    address = f"tcp://127.0.0.1:{dead_port}"
    with pytest.raises(cluster.ClusterDownError, match=address), cluster.cluster_workers(address, scratch.book):
        pass
