"""Reading an assumption table."""

import polars as pl

from schemas.columns import dtypes_of
from schemas.errors import ExtractRefusedError, SettingsError
from schemas.extracts.kind import InputContract
from tasks.extracts.read import read_rows


def read_table(name: str, content: bytes, contract: InputContract) -> pl.DataFrame:
    """The table's validated rows, by the same rules as an extract, each with its `row` in the file."""
    empty = pl.DataFrame(schema={"row": pl.Int64, **dtypes_of(contract.schema)})
    try:
        return pl.concat([empty, *read_rows(content, name, contract, {}, None)])
    except ExtractRefusedError as error:
        raise SettingsError(str(error)) from None
