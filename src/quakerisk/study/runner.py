"""Independent tasks on an executor, with the cache and a report of progress."""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from quakerisk.core.errors import InputError
from quakerisk.study.cache import Cache

T = TypeVar("T")
Progress = Callable[[str, int, int], None]  # stage, tasks done, tasks in all


@dataclass
class Runner:
    executor: Executor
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
        """`function(*task)` for each task, in order. It returns `kind`, a dataclass of arrays, cached if `keep`."""
        results: dict[int, T] = {}
        pending: dict[Future[T], tuple[int, str]] = {}
        with self.timed(stage):
            self.progress(stage, 0, len(tasks))
            for index, task in enumerate(tasks):
                key = self.cache.key(function.__qualname__, *task) if self.cache else ""
                if self.cache and (known := self.cache.load(key, kind)) is not None:
                    results[index] = known
                    self.progress(stage, len(results), len(tasks))
                else:
                    pending[self.executor.submit(function, *task)] = index, key
            for future in as_completed(pending):
                index, key = pending[future]
                results[index] = future.result()
                if self.cache and keep(results[index]):
                    self.cache.save(key, results[index])
                self.progress(stage, len(results), len(tasks))
        return [results[index] for index in range(len(tasks))]


@contextmanager
def start_runner(workers: int | None, cache: bool, progress: Progress | None) -> Iterator[Runner]:
    if workers is not None and workers < 1:
        raise InputError(f"{workers} workers cannot do the work.", "Give 1 or more.", place="--workers")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    runner = Runner(ThreadPoolExecutor(workers or cores), Cache() if cache else None, progress or (lambda *_: None))
    try:
        yield runner
    finally:
        runner.executor.shutdown(cancel_futures=True)
        if runner.cache:
            runner.cache.prune()
