"""Reading the reserves' assumption tables."""

from weakref import WeakKeyDictionary

import polars as pl

from schemas.errors import SettingsError
from schemas.extracts.kind import InputContract
from tasks.inputs import Inputs

_read: WeakKeyDictionary[Inputs, dict[tuple[bytes, str], pl.DataFrame]] = WeakKeyDictionary()


def read_assumption(inputs: Inputs, file: str, contract: InputContract, segment: str) -> pl.DataFrame:
    """A table that many segments share is read once in a valuation. A refusal names a segment that uses it."""
    known, key = _read.setdefault(inputs, {}), (inputs.assumptions.files[file], contract.name)
    if key not in known:
        try:
            known[key] = inputs.table(file, contract)
        except SettingsError as error:
            raise SettingsError(f'Segment "{segment}": {error}') from None
    return known[key]
