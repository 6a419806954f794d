"""Work that several segments or steps of one valuation share."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast

from tasks.inputs import Inputs

T = TypeVar("T")


def once(inputs: Inputs, key: Hashable, work: Callable[[], T]) -> T:
    """The result of `work`, kept with `inputs`. Callers must not change it."""
    if key not in inputs.shared:
        inputs.shared[key] = work()
    return cast(T, inputs.shared[key])
