"""Ending a program together with all that it has started. An engine may be only a script."""

import contextlib
import ctypes
import os
import signal
from collections.abc import Callable

_MAY_JOIN_A_JOB = 0x0100 | 0x0001  # PROCESS_SET_QUOTA and PROCESS_TERMINATE


def killer(pid: int) -> Callable[[], None]:
    """For a process that has just started, in a session of its own where there are sessions."""
    return _by_group(pid) if hasattr(os, "killpg") else _by_job(pid)


def _by_group(pid: int) -> Callable[[], None]:
    def kill() -> None:
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)

    return kill


def _by_job(pid: int) -> Callable[[], None]:
    """On Windows. A job also holds the children whose parent has already ended."""
    system = ctypes.WinDLL("kernel32")  # type: ignore[attr-defined,unused-ignore]
    system.CreateJobObjectW.restype = system.OpenProcess.restype = ctypes.c_void_p
    job = ctypes.c_void_p(system.CreateJobObjectW(None, None))
    process = ctypes.c_void_p(system.OpenProcess(_MAY_JOIN_A_JOB, False, pid))
    system.AssignProcessToJobObject(job, process)
    system.CloseHandle(process)

    def kill() -> None:
        if job.value:
            system.TerminateJobObject(job, 1)
            system.CloseHandle(job)
            job.value = None

    return kill
