"""Independent tasks on threads or a cluster, with the cache and a report of progress."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed, wait
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from quakerisk.core.errors import InputError, warn
from quakerisk.response.opensees.process import stopped_by
from quakerisk.study.cache import Cache
from quakerisk.study.cluster import Cluster, connect
from quakerisk.study.fingerprint import task_keys
from quakerisk.study.task import Done, Task, perform

T = TypeVar("T")
Progress = Callable[[str, int, int], None]  # stage, tasks done, tasks in all
_GRACE = 1.0  # s for which abandoned tasks may clear up


@dataclass
class Runner:
    executor: Executor | Cluster
    cache: Cache | None
    progress: Progress
    seconds: dict[str, float] = field(default_factory=dict)

    @contextmanager
    def timed(self, stage: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[stage] = self.seconds.get(stage, 0.0) + time.perf_counter() - start

    def map(
        self,
        stage: str,
        function: Callable[..., T],
        kind: type[T],
        tasks: Sequence[tuple[Any, ...]],
        keep: Callable[[T], bool] = bool,
    ) -> list[T]:
        """`function(*task)` for each task, in order. It returns `kind`, a dataclass of arrays, cached if `keep`.

        The function must read no file of the user's, since it may run on another machine.
        """
        done: dict[int, Done[T]] = {}
        with self.timed(stage):
            self.progress(stage, 0, len(tasks))
            keys = task_keys(function, tasks) if self.cache else [None] * len(tasks)
            for index, key in enumerate(keys):
                if self.cache and key and (known := self.cache.load(key, kind)):
                    done[index] = known
                    self.progress(stage, len(done), len(tasks))
            with closing(self._run(function, {i: task for i, task in enumerate(tasks) if i not in done})) as finished:
                for index, own in finished:
                    done[index] = own
                    if self.cache and (key := keys[index]) and keep(own.result):
                        self.cache.save(key, own)
                    self.progress(stage, len(done), len(tasks))
        for warning in (warning for index in sorted(done) for warning in done[index].warnings):
            warn(warning)
        return [done[index].result for index in sorted(done)]

    def _run(self, function: Callable[..., T], tasks: Mapping[int, Task]) -> Generator[tuple[int, Done[T]], None, None]:
        if isinstance(self.executor, Cluster):
            return self.executor.run(function, tasks)
        return _in_threads(self.executor, function, tasks)


def _in_threads(
    executor: Executor, function: Callable[..., T], tasks: Mapping[int, Task]
) -> Generator[tuple[int, Done[T]], None, None]:
    abandoned, futures = threading.Event(), {}
    try:
        for index, task in tasks.items():
            futures[executor.submit(stopped_by(abandoned)(perform), function, task)] = index
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        running = [future for future in futures if not future.cancel()]
        abandoned.set()
        wait(running, _GRACE)


@contextmanager
def start_runner(
    workers: int | None, cache: bool, progress: Progress | None, scheduler: str | None = None
) -> Iterator[Runner]:
    if workers is not None and scheduler is not None:
        raise InputError("a cluster has workers of its own.", "Give --workers or --scheduler.", place="--workers")
    if workers is not None and workers < 1:
        raise InputError(f"{workers} workers cannot do the work.", "Give 1 or more.", place="--workers")
    with ExitStack() as stack:
        executor = stack.enter_context(_threads(workers) if scheduler is None else connect(scheduler))
        runner = Runner(executor, Cache() if cache else None, progress or (lambda *_: None))
        if runner.cache:
            stack.callback(runner.cache.prune)
        yield runner


@contextmanager
def _threads(workers: int | None) -> Iterator[Executor | Cluster]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    executor = ThreadPoolExecutor(workers or cores)
    try:
        yield executor
    finally:
        executor.shutdown(wait=False, cancel_futures=True)  # a kernel cannot be interrupted
