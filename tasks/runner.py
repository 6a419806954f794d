"""How a checklist runs its steps: directly, or as Prefect tasks (`tasks.as_prefect`)."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


class Runner:
    """Calls each step in place. `preview`, `verify` and notebooks use this, and need no Prefect."""

    flow_run_id: str | None = None

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        return step(*args, **kwargs)


DIRECTLY = Runner()
