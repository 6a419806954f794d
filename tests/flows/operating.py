"""Real processes for the tests of serving, scheduling and the cluster, and a small book to run in them."""

import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress

import httpx
import psutil
from polars.testing import assert_frame_equal

from schemas.months import add_months, format_month, month_range, parse_month
from tests.support import monthly, users_environment
from warehouse.access import reading
from warehouse.versions import read_version

MEMBER = "MBR7731QZ"
PATIENCE_SECONDS = 300


def deliver(book, first, last=None, *, since="2025-01", kinds=("claims", "premiums")):
    """One claims file and one premium file for each month, with two segments and lags of up to two months."""
    for month in month_range(parse_month(first), parse_month(last or first)):
        name = format_month(month)
        claims = [
            {
                "segment": segment,
                "claim_id": f"{segment}-{name}-{lag}-{line}",
                "member_id": f"{MEMBER}{line}",
                "incurred_date": f"{format_month(add_months(month, -lag))}-03",
                "paid_date": f"{name}-20",
                "paid_amount": f"{size * share + 1.37 * line + month.month:.2f}",
            }
            for segment, size in (("Medical", 9), ("Dental", 2))
            for lag, share in enumerate((30, 50, 20))
            for line in range(4)
            if add_months(month, -lag) >= parse_month(since)
        ]
        premiums = [
            *monthly(name, "Medical", earned_premium=[4500], members=[20]),
            *monthly(name, "Dental", earned_premium=[1100], members=[20]),
        ]
        for kind, rows in (("claims", claims), ("premiums", premiums)):
            if kind in kinds:
                # Renamed into place, since a scheduled run may be looking.
                (book.root / "inbox" / kind).mkdir(parents=True, exist_ok=True)
                book.write("arriving", rows).rename(book.root / "inbox" / kind / f"{name}.csv")


def assert_same_results(book, other, month):
    with reading(book.book) as db, reading(other.book) as other_db:
        expected = read_version(other_db, parse_month(month), 1)
        for name, table in read_version(db, parse_month(month), 1).items():
            assert_frame_equal(table, expected[name], check_exact=True)
    assert expected["ibnr"]["ibnr"].sum() > 0


def eventually(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(0.25)
    return found


@contextmanager
def running(log, module, *arguments, cwd=None, **environment):
    """A Python module as a process, stopped on leaving with whatever it started."""
    with log.open("w") as stream:
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            env=users_environment(**environment),
            cwd=cwd,
            stdout=stream,
            stderr=stream,
        )
    try:
        yield process
    finally:
        started = children(process)
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(60)
        for left in (process, *started):
            with suppress(psutil.NoSuchProcess):
                left.kill()
        process.wait()


def children(process):
    return psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []


def has_ended(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Patient(httpx.HTTPTransport):
    """The server answers 503 while its database is busy, and expects another try."""

    def handle_request(self, request):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while (answer := super().handle_request(request)).status_code == 503 and time.monotonic() < deadline:
            answer.close()
            time.sleep(0.25)
        return answer


class Api:
    """A Prefect server's REST interface, as any client would use it."""

    def __init__(self, url, auth=None):
        self.http = httpx.Client(
            base_url=url, trust_env=False, timeout=PATIENCE_SECONDS, auth=auth, transport=Patient()
        )
        client = str(uuid.uuid4())
        if (answer := self.http.get("/csrf-token", params={"client": client})).is_success:
            self.http.headers.update({"Prefect-Csrf-Client": client, "Prefect-Csrf-Token": answer.json()["token"]})

    def get(self, path):
        return self.http.get(path).raise_for_status().json()

    def post(self, path, **body):
        return self.http.post(path, json=body).raise_for_status().json()

    def runs(self, **filters):
        return self.post("/flow_runs/filter", sort="EXPECTED_START_TIME_ASC", **filters)

    def named(self, name):
        return self.runs(flow_runs={"name": {"any_": [name]}})

    def of_run(self, what, run):
        """A run's `task_runs`, `artifacts` or `logs`."""
        if what == "logs":
            return self.post("/logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        return self.post(f"/{what}/filter", flow_runs={"id": {"any_": [run["id"]]}})

    def schedule(self, deployment, time, **parameters):
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": time}}
        path = f"/deployments/{self.get(f'/deployments/name/{deployment}')['id']}/create_flow_run"
        return self.post(path, state=state, parameters=parameters)

    def states(self, run):
        return [state["name"] for state in self.get(f"/flow_run_states/?flow_run_id={run['id']}")]

    def finished(self, run):
        def final():
            now = self.get(f"/flow_runs/{run['id']}")
            return now if now["state_type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") else None

        return eventually(final, "the run to finish")
