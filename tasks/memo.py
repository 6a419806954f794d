"""Work that several segments or steps of one valuation share."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

import polars as pl

from tasks.inputs import Inputs

T = TypeVar("T")


def once(inputs: Inputs, key: Hashable, work: Callable[[], T]) -> T:
    """The result of `work`, kept with `inputs`. Callers must not change it."""
    if key not in inputs.shared:
        inputs.shared[key] = work()
    return cast(T, inputs.shared[key])


def once_for(inputs: Inputs, rows: pl.DataFrame, key: Hashable, work: Callable[[], T]) -> T:
    """The same for work on this very frame. It is kept too, so that no other can come to have its id."""
    return once(inputs, (key, id(rows)), lambda: (rows, work()))[1]
