"""One run at a time in a folder. The system releases the lock if the run is killed."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

LOCK = ".quakerisk-lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    path = folder / LOCK
    while True:
        with path.open("ab") as file:
            _acquire(file.fileno())
            try:
                if not os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    continue
            except FileNotFoundError:
                continue  # the run that held it has removed it
            try:
                yield
            finally:
                if sys.platform == "win32":
                    file.close()  # an open file cannot be removed there, so one that another run awaits stays
                with suppress(OSError):
                    path.unlink()
            return


def _acquire(file: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file, msvcrt.LK_LOCK, 1)  # gives up after 10 s
    else:
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError as error:
            if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):  # some network disks have no locks
                raise
