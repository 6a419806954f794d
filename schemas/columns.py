"""The kinds of column that contracts are built from, and the one way that a frame is checked against a contract."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaError

from schemas.months import month_count

MONEY = pl.Decimal(18, 2)

Form = Literal["text", "month", "day", "money", "number", "integer", "flag"]

DTYPES: dict[Form, pl.DataType] = {
    "text": pl.String(),
    "month": pl.Date(),
    "day": pl.Date(),
    "money": MONEY,
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "flag": pl.Boolean(),
}


class ContractError(Exception):
    """A frame broke its contract. This is a fault in Runout, not in the user's input."""


def column(
    form: Form, description: str = "", *, optional: bool = False, checks: Sequence[pa.Check] = (), **metadata: Any
) -> pa.Column:
    """`money` is exact to the cent; `number` is a float and is never NaN or infinite.

    The description is for the manual, and says what the column's name and table do not.
    """
    finite = [pa.Check(_is_finite, name="finite")] if form == "number" else []
    return pa.Column(
        DTYPES[form],
        nullable=optional,
        checks=[*finite, *checks],
        description=description,
        metadata={"form": form, **metadata},
    )


def _is_finite(data: pa.PolarsData) -> bool:
    return every_row(data, pl.col(data.key).is_finite())


def every_row(data: pa.PolarsData, holds: pl.Expr) -> bool:
    """A check's verdict, in which a null passes. Given a verdict for each row, pandera takes three times as long."""
    return bool(data.lazyframe.select(holds.all()).collect(engine="in-memory").item())


def with_checks_together(schema: pa.DataFrameSchema, *, ordered: bool = False) -> pa.DataFrameSchema:
    """The same contract for a frame that has its columns and types, with nulls and finiteness tested in one query.

    pandera runs several queries for each column, which is most of the cost of checking a small table. In a frame
    that is `ordered` by its unique columns, a repeat follows its original, and is found without hashing every row.
    """
    columns = schema.columns.items()
    holds = [pl.col(name).is_not_null() for name, one in columns if not one.nullable]
    holds += [pl.col(name).is_finite() for name, one in columns if form_of(one) == "number"]
    unique = schema.unique
    if ordered and unique:
        holds.append(pl.any_horizontal(pl.col(unique).ne_missing(pl.col(unique).shift())))
        unique = None

    def all_hold(data: pa.PolarsData) -> bool:
        return every_row(data, pl.all_horizontal(pl.lit(True), *(one.all() for one in holds)))

    own = {name: one for name, one in columns if any(check.name != "finite" for check in one.checks)}
    return pa.DataFrameSchema(own, checks=[*schema.checks, pa.Check(all_hold)], unique=unique, name=schema.name)


def form_of(described: pa.Column) -> Form:
    form: Form = (described.metadata or {})["form"]
    return form


def dtypes_of(schema: pa.DataFrameSchema) -> dict[str, pl.DataType]:
    return {name: DTYPES[form_of(described)] for name, described in schema.columns.items()}


def month_number(month: str | pl.Expr) -> pl.Expr:
    """`schemas.months.number_of`, for a column."""
    dates = pl.col(month) if isinstance(month, str) else month
    return month_count(dates.dt.year().cast(pl.Int32), dates.dt.month().cast(pl.Int32))


def month_start(name: str) -> pl.Expr:
    """The first day of a date's month. This takes a sixth of the time of `dt.month_start`."""
    return (pl.col(name).cast(pl.Int32) - pl.col(name).dt.day() + 1).cast(pl.Date)


def checking_everything() -> AbstractContextManager[None]:
    """Makes pandera check every row, even where the environment has switched it off."""
    return config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA)


def validate(schema: pa.DataFrameSchema, frame: pl.DataFrame) -> pl.DataFrame:
    try:
        with checking_everything():
            schema.validate(frame)
    except SchemaError as error:
        # pandera's own text quotes the failing values, which may be member ids.
        check = getattr(error.check, "name", error.check)
        problem = f"{schema.name}: {getattr(error.schema, 'name', 'a row')} fails the check {check}"
    else:
        return frame
    raise ContractError(problem)
