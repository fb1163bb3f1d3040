"""Tasks on a Dask cluster. Only bytes travel, so it needs no shared disk, and its scheduler needs no quakerisk."""

import logging
import pickle
import queue
import sys
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

from quakerisk.core.errors import InputError
from quakerisk.study.fingerprint import SOFTWARE
from quakerisk.study.parcels import pack
from quakerisk.study.task import Done, Task

T = TypeVar("T")
_PLACE = "--scheduler"
_GLANCE = 0.5  # s
_SAME = "Install the same quakerisk and libraries on every worker as here, and restart the workers."
_RESUME = "Then run the study again; finished tasks are in the cache."


def _entrance() -> Callable[..., bytes | str]:
    """Being nested, the function travels whole, and so can answer from a worker that has no quakerisk."""

    def enter(software: dict[str, str], data: bytes, names: list[str], *parcels: bytes) -> bytes | str:
        try:
            from quakerisk.study.parcels import unpack_and_perform
        except ImportError as error:
            return f"cannot import this version of quakerisk ({error})"
        return unpack_and_perform(software, data, dict(zip(names, parcels, strict=True)))

    return enter


class Cluster:
    """`patience` is the time in s for which it may have no worker."""

    def __init__(self, client: Any, address: str, patience: float) -> None:
        self._client, self._address, self._patience = client, address, patience
        self._parcels: dict[str, Any] = {}

    def check(self) -> None:
        """Each task checks its worker again, since more may join."""
        with self._explained():
            self._await_a_worker()
            versions = self._client.get_versions()
            machines = {f"the worker {name}": own for name, own in versions["workers"].items()}
            for name, own in {"the scheduler": versions["scheduler"], **machines}.items():
                python = ".".join(own.get("host", {}).get("python", SOFTWARE["Python"]).split(".")[:2])
                if python != SOFTWARE["Python"]:
                    raise _refusal(name, f"has Python {python}, but this machine has {SOFTWARE['Python']}")
            # A worker that is lost meanwhile gives an exception, which is no reason to stop.
            for name, answer in self._client.run(_entrance(), SOFTWARE, b"", [], on_error="return").items():
                if isinstance(answer, str):
                    raise _refusal(f"the worker {name}", answer)

    def run(self, function: Callable[..., T], tasks: Mapping[int, Task]) -> Generator[tuple[int, Done[T]], None, None]:
        """Each task's index and result, as it finishes."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with self._explained():
            pending = self._submit(function, tasks)
            for future in pending:
                future.add_done_callback(finished.put)
            while pending:
                try:
                    future = finished.get(timeout=_GLANCE)
                except queue.Empty:
                    self._await_a_worker()
                else:
                    yield pending.pop(future), self._result(future)
                    future.release()

    def _submit(self, function: Callable[..., Any], tasks: Mapping[int, Task]) -> dict[Any, int]:
        packed, enter, futures = pack(function, tasks), _entrance(), {}
        parcels = {name: data for own in packed.values() for name, data in own.parcels.items()}
        # A parcel is a task, not scattered data, so that the scheduler can send it again when its worker dies.
        self._parcels = {
            name: self._parcels.get(name) or self._client.submit(bytes, data, key=f"parcel-{uuid.uuid4().hex}")
            for name, data in parcels.items()
        }
        for index, own in packed.items():
            needed = [self._parcels[name] for name in own.parcels]
            key = f"{function.__name__.strip('_')}-{uuid.uuid4().hex}"
            futures[self._client.submit(enter, SOFTWARE, own.data, list(own.parcels), *needed, key=key)] = index
        return futures

    def _result(self, future: Any) -> Done[Any]:
        timeout = self._patience
        while True:
            try:
                answer = future.result(timeout)
                break
            except TimeoutError:
                if future.status == "error":
                    raise
                # It is large, or it was lost with its worker and is being computed again.
                self._await_a_worker()
                timeout *= 2
        if isinstance(answer, str):
            raise _refusal("a worker", answer)
        if isinstance(answer, CancelledError):
            raise answer
        done: Done[Any] | InputError = pickle.loads(answer)
        if isinstance(done, InputError):
            raise done
        return done

    def _await_a_worker(self) -> None:
        deadline = time.monotonic() + self._patience
        while self._client.status != "running" or not self._client.nthreads():
            if self._client.status != "running":
                raise ConnectionError
            if time.monotonic() > deadline:
                cause = f"the cluster at {self._address} has had no workers for {self._patience:g} s."
                raise InputError(cause, f"Start some, with: dask worker {self._address}. {_RESUME}", place=_PLACE)
            time.sleep(_GLANCE / 5)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            cause = "one task ended every worker that tried it, most likely for want of memory."
            raise InputError(cause, f"Give the workers more, and see their logs. {_RESUME}", place=_PLACE) from None
        except Exception as error:
            if isinstance(error, InputError) or not (_is_lost_contact(error) or self._client.status != "running"):
                raise
            cause = f"contact with the scheduler at {self._address} was lost."
            raise InputError(cause, f"Start the cluster again. {_RESUME}", place=_PLACE) from None


def _is_lost_contact(error: Exception) -> bool:
    from distributed.comm import CommClosedError

    timed_out = isinstance(error, OSError) and "Timed out" in str(error)
    return timed_out or isinstance(error, CancelledError | CommClosedError | ConnectionError)


def _refusal(machine: str, reason: str) -> InputError:
    return InputError(f"{machine} {reason}.", _SAME, place=_PLACE)


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        import dask
        import distributed
    except ImportError:
        remedy = 'In quakerisk\'s folder, run: pip install ".[cluster]" (or anywhere: pip install "dask[distributed]").'
        raise InputError("a cluster needs Dask, which is not installed.", remedy, place=_PLACE) from None
    remedy = "Give the address that `dask scheduler` prints, such as tcp://node1:8786, and check that it is running."
    if not (isinstance(address, str) and address.rpartition(":")[0] and address.rpartition(":")[2].isdecimal()):
        raise InputError(f"'{address}' is not the address of a scheduler.", remedy, place=_PLACE)
    patience = float(dask.utils.parse_timedelta(dask.config.get("distributed.comm.timeouts.connect")))
    with ExitStack() as stack:
        # Dask would log tracebacks, and advice that a user cannot follow, for what is explained here.
        log = logging.getLogger("distributed")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": sys.maxsize}))
        try:
            client = distributed.Client(address, timeout=patience, set_as_default=False)
        except (OSError, ValueError, TypeError, OverflowError) as error:
            raise InputError(f"no scheduler answers at {address} ({error}).", remedy, place=_PLACE) from None
        stack.callback(_close, client)
        cluster = Cluster(client, address, patience)
        cluster.check()
        yield cluster


def _close(client: Any) -> None:
    """That also cancels its tasks."""
    with suppress(OSError):
        client.close(timeout=4 * _GLANCE)
