"""Work that several segments or steps of one valuation share."""

from collections.abc import Callable, Hashable
from typing import TypeVar, cast
from weakref import WeakKeyDictionary

from tasks.inputs import Inputs

T = TypeVar("T")

_done: WeakKeyDictionary[Inputs, dict[Hashable, object]] = WeakKeyDictionary()


def once(inputs: Inputs, key: Hashable, work: Callable[[], T]) -> T:
    """The result of `work`, kept for as long as `inputs` is. Callers must not change it."""
    done = _done.setdefault(inputs, {})
    if key not in done:
        done[key] = work()
    return cast(T, done[key])
