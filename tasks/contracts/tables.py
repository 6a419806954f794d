"""Reading the reserves' assumption tables."""

from collections.abc import Sequence

import numpy as np

from reserving.arrays import Factors
from schemas.errors import SettingsError
from schemas.extracts.kind import InputContract
from tasks.contracts.frames import Columns
from tasks.inputs import Inputs
from tasks.memo import once


def read_columns(inputs: Inputs, file: str, contract: InputContract, segment: str) -> Columns:
    """A table that many segments share is read once in a valuation. A refusal names a segment that uses it."""

    def read() -> Columns:
        try:
            rows = inputs.table(file, contract)
        except SettingsError as error:
            raise SettingsError(f'Segment "{segment}": {error}') from None
        if rows.is_empty():
            raise refusal(file, segment, "has no rows")
        return {name: rows[name].to_numpy() for name in contract.columns}

    return dict(once(inputs, (inputs.assumptions.files[file], contract.name), read))


def refusal(file: str, segment: str, problem: str) -> SettingsError:
    return SettingsError(f'{file}, for segment "{segment}", {problem}.')


def spread(rows: Columns, key: str, size: int, file: str, segment: str) -> Columns:
    """Each column as an array indexed by `key`, with NaN where the table has no row."""
    keys = rows[key]
    if (repeated := np.flatnonzero(np.bincount(keys) > 1)).size:
        raise refusal(file, segment, f"has more than one row for {key} {repeated[0]}")
    arrays = {name: np.full(size, np.nan) for name in rows if name != key}
    for name, array in arrays.items():
        array[keys] = rows[name]
    return arrays


def by_policy_year(inputs: Inputs, file: str, contract: InputContract, segment: str, years: int) -> Columns:
    """A table by `duration`, for the first `years` policy years. One that ends early repeats its last row."""
    rows = read_columns(inputs, file, contract, segment)
    last = int(rows["duration"].max())
    arrays = spread(rows, "duration", last + 1, file, segment)
    if missing := set(range(1, last)) - set(rows["duration"].tolist()):
        raise refusal(file, segment, f"has no row for duration {min(missing)}")
    return {name: extend(array[1:], years) for name, array in arrays.items()}


def extend(values: Sequence[float] | Factors, size: int) -> Factors:
    """Cut to `size`, or repeat the last value until it is reached."""
    return np.asarray(values, dtype=np.float64)[np.minimum(np.arange(size), len(values) - 1)]
