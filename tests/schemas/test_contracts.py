import os
import subprocess
import sys

import polars as pl
import pytest

from schemas.columns import ContractError
from schemas.results import result_tables
from schemas.results.claims import COMPLETION_FACTORS
from schemas.results.table import MANY_ROWS
from tests.support import ROOT

GOOD = {"segment": ["a", "a"], "lag": [1, 0], "completion_ratio": [1.0, 0.5], "completion_factor": [1.0, 0.5]}


def test_a_result_is_stored_in_the_order_of_its_key():
    assert COMPLETION_FACTORS.conform(pl.DataFrame(GOOD))["lag"].to_list() == [0, 1]


@pytest.mark.parametrize(
    "change",
    [
        {"completion_factor": [1.0, float("nan")]},
        {"completion_factor": [1.0, float("inf")]},
        {"completion_factor": [1.0, None]},
        {"lag": [0, 0]},
        {"lag": [0, -1]},
        {"segment": ["a", None]},
        {"surplus": [1, 2]},
    ],
)
def test_a_result_that_breaks_its_contract_is_not_stored(change):
    with pytest.raises(ContractError):
        COMPLETION_FACTORS.conform(pl.DataFrame(GOOD | change))


def test_the_environment_cannot_switch_validation_off():
    program = (
        "import polars as pl; from schemas.results.claims import COMPLETION_FACTORS as table;"
        f"table.conform(pl.DataFrame({GOOD | {'lag': [0, -1]}}))"
    )
    environment = {**os.environ, "PANDERA_VALIDATION_ENABLED": "False"}
    ran = subprocess.run([sys.executable, "-c", program], cwd=ROOT, env=environment, capture_output=True, text=True)
    assert "ContractError" in ran.stderr


def test_no_result_table_names_a_member_or_a_claim():
    for table in result_tables().values():
        assert not {"member_id", "claim_id"} & set(table.columns), table.name


@pytest.mark.parametrize("segments", ["ab", "ba"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_large_table_is_put_in_order_and_a_repeat_in_it_is_found(segments, step):
    lags = list(range(MANY_ROWS))
    keys = pl.DataFrame([(name, lag) for name in segments for lag in lags[::step]], ["segment", "lag"], orient="row")
    rows = keys.join(pl.DataFrame(GOOD).drop("segment", "lag").head(1), how="cross")
    assert COMPLETION_FACTORS.conform(rows)["segment", "lag"].rows() == [(name, lag) for name in "ab" for lag in lags]
    with pytest.raises(ContractError, match="uniq"):
        COMPLETION_FACTORS.conform(pl.concat([rows, rows[-1]]))
