"""The one place where a step becomes a Prefect task."""

from collections.abc import Callable

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from tasks.runner import P, R, Runner


class PrefectRunner(Runner):
    """Runs each step as a task of the current flow run."""

    def __init__(self) -> None:
        self.flow_run_id = flow_run.id

    def __call__(self, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        name = step.__name__.replace("_", " ")
        # Prefect's default policy would hash the frames, and could skip a step that is given the same path again.
        as_task = task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)(step)
        return as_task(*args, **kwargs)
