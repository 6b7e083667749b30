"""One process at a time in a folder or at a file, with no lock that outlives its process."""

import contextlib
import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import filelock

from boardrl_jax.core.files import naming
from games.errors import InputError

LOCK = ".lock"

# On a disk with no locks, the holder touches the file so often, and is gone if it then stops.
_SECONDS_BETWEEN_TOUCHES, _SECONDS_OF_SILENCE = 2.0, 30.0


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / LOCK
    lock = filelock.FileLock(file, blocking=False)
    if not (_acquired(lock) or (_is_abandoned(file) and _acquired(lock))):
        raise InputError(
            f"{folder} is in use by another process. Stop that one, or choose another --out."
        )
    has_ended = threading.Event()

    def show_life() -> None:
        while not has_ended.wait(_SECONDS_BETWEEN_TOUCHES):
            with contextlib.suppress(OSError):
                os.utime(file)

    threading.Thread(target=show_life, daemon=True).start()
    try:
        yield
    finally:
        has_ended.set()
        lock.release()


@contextlib.contextmanager
def turn_at(file: Path) -> Iterator[None]:
    """Waits for others who write the file. A turn is short, so a lock that stays was abandoned."""
    file.parent.mkdir(parents=True, exist_ok=True)
    marker = file.with_name(f".{file.name}{LOCK}")
    lock = filelock.SoftFileLock(marker, timeout=_SECONDS_OF_SILENCE)  # It leaves no file behind.
    with naming(file):
        while not _acquired(lock):
            marker.unlink(missing_ok=True)
    try:
        yield
    finally:
        lock.release()


def _acquired(lock: filelock.BaseFileLock) -> bool:
    with contextlib.suppress(filelock.Timeout):
        return bool(lock.acquire())
    return False


def _is_abandoned(file: Path) -> bool:
    """The system frees its own locks. Where it has none, filelock's is only a file, which stays.

    The holder may have been on another machine, so neither its clock nor its number tells.
    """
    if _has_system_locks(file):
        return False
    with contextlib.suppress(FileNotFoundError):
        touched, end = file.stat().st_mtime_ns, time.monotonic() + _SECONDS_OF_SILENCE
        while time.monotonic() < end:
            time.sleep(_SECONDS_BETWEEN_TOUCHES / 4)
            if file.stat().st_mtime_ns != touched:
                return False
        file.unlink()
    return True


def _has_system_locks(file: Path) -> bool:
    if filelock.FileLock is filelock.SoftFileLock:
        return False
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        with file.open("rb") as opened:
            fcntl.flock(opened, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno != errno.ENOSYS
    return True
