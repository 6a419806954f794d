"""Running a checklist's steps as the tasks of a Prefect flow run."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import date
from functools import partial
from typing import Any, ClassVar, Generic
from uuid import UUID

import polars as pl
from prefect import get_run_logger
from prefect.client.schemas.objects import State
from prefect.runtime import flow_run

from schemas.errors import RunoutError
from schemas.settings.cluster import Cluster
from tasks.runtime.artifacts import Artifacts
from tasks.runtime.cluster import cluster_workers
from tasks.runtime.failures import FAILURES, UnexpectedError, kind_of, raise_alone
from tasks.runtime.prefect_task import as_task
from tasks.runtime.progress import RUN_LOG
from tasks.runtime.runner import P, R, Runner, Workers, threads
from warehouse.book import Book


class _Call(Generic[R]):
    """A step with its arguments and its outcome, in a form that Prefect neither searches nor stores."""

    result: R

    def __init__(self, step: Callable[[], R]) -> None:
        self.step = step
        self.error: BaseException | None = None

    def __getstate__(self) -> dict[str, object]:
        """A Dask job is sent the context of the task that started it. The step and its database stay here."""
        return {}


def _perform(call: _Call[Any]) -> None:
    try:
        call.result = call.step()
    except RunoutError as error:
        call.error = error
        raise_alone(error)
    except FAILURES as error:
        call.error = error
        raise_alone(UnexpectedError(f"{kind_of(error)}: see the run's own message."))


class _Graph:
    """Which earlier tasks a step follows: those whose results it takes, or else the one before it."""

    def __init__(self) -> None:
        self._states: list[State[Any]] = []
        self._ancestors: list[set[int]] = []
        # Each result is held, so that its id cannot pass to another object.
        self._makers: dict[int, tuple[object, int]] = {}

    def sources(self, arguments: Iterable[object]) -> set[int]:
        taken = {self._makers[id(part)][1] for part in _parts(arguments) if id(part) in self._makers}
        direct = taken.difference(*(self._ancestors[task] for task in taken))
        return direct or ({len(self._states) - 1} if self._states else set())

    def states(self, tasks: set[int]) -> list[State[Any]]:
        return [self._states[task] for task in sorted(tasks)]

    def add(self, state: State[Any], sources: set[int], result: object) -> None:
        for part in _parts([result]):
            self._makers.setdefault(id(part), (part, len(self._states)))
        self._states.append(state)
        self._ancestors.append(sources.union(*(self._ancestors[task] for task in sources)))


def _parts(values: Iterable[object]) -> Iterator[object]:
    """The objects by which a result can be recognised later. Tables are merged into new dictionaries on the way."""
    for value in values:
        if isinstance(value, dict):
            yield from (frame for frame in value.values() if isinstance(frame, pl.DataFrame))
        if not isinstance(value, int | str | date | None):
            yield value


class PrefectRunner(Runner):
    """Runs each step as a task of the current flow run."""

    last_task: ClassVar[UUID | None] = None
    """The last task to end in this process. A server that has recorded its end has recorded the others'."""

    def __init__(self, book: Book) -> None:
        super().__init__(flow_run.id)
        self.artifacts = Artifacts(book)
        self._book = book
        self._graph = _Graph()

    def named(self, name: str, step: Callable[P, R], /, *args: P.args, **kwargs: P.kwargs) -> R:
        """Prefect sees a scrubbed error, and the checklist the real one."""
        call = _Call(partial(step, *args, **kwargs))
        sources = self._graph.sources([*args, *kwargs.values()])
        state = as_task(name, _perform)(call, wait_for=self._graph.states(sources), return_state=True)
        PrefectRunner.last_task = state.state_details.task_run_id
        if call.error:
            raise call.error
        if not state.is_completed():
            state.result()
        self._graph.add(state, sources, call.result)
        return call.result

    def workers(self) -> AbstractContextManager[Workers]:
        if scheduler := self._book.settings.section(Cluster).scheduler:
            return cluster_workers(scheduler, self._book)
        return threads()

    def show_month(self, month: date) -> None:
        self.artifacts.name_run(month)

    def show_checks(self, month: date, checks: pl.DataFrame) -> None:
        self.artifacts.checks(month, checks)

    def show_progress(self, done: int, total: int, latest: str) -> None:
        self.artifacts.progress(done, total, latest)


@contextmanager
def logging_to_run() -> Iterator[None]:
    """Send what steps note to the current flow run's log, from whichever thread they run in."""
    logger = get_run_logger()

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            logger.log(record.levelno, "%s", record.getMessage())

    handler = Forward()
    RUN_LOG.addHandler(handler)
    try:
        yield
    finally:
        RUN_LOG.removeHandler(handler)
