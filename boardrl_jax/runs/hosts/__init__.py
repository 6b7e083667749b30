"""Several hosts in one run. All run the same loop, and the first writes what there is one of.

Every host must make the same calls here, in the same order. With one host they cost nothing.
"""

import atexit
import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from jax.experimental import multihost_utils

from boardrl_jax.core import cores
from boardrl_jax.runs import signals
from boardrl_jax.runs.config import HostsConfig
from boardrl_jax.runs.hosts import meeting
from games import InputError

_MESSAGE_BYTES = 2**14
_LONGEST_ERROR = 1000  # in characters, so that its JSON fits a message
# A host that fails alone waits this long for the others, which then fail too.
_SECONDS_TO_LEAVE = 30


class LostHostError(Exception):
    pass


def join(config: HostsConfig) -> None:
    """Waits for the other hosts. A program that has set up `jax.distributed` itself is left so."""
    if jax.distributed.is_initialized():
        return
    if config.count > 1:
        _connect(config)
    elif jax.process_count() > 1:
        raise InputError(
            f"these devices belong to {jax.process_count()} hosts: give each --hosts.count, "
            "--hosts.index and --hosts.coordinator."
        )


def is_first() -> bool:
    return jax.process_index() == 0


def gather(value: Any) -> list[Any]:
    """Each host's value, which is plain JSON. It returns when all have got here."""
    if jax.process_count() == 1:
        return [value]
    message = np.frombuffer(json.dumps(value).encode().ljust(_MESSAGE_BYTES), np.uint8)
    return [json.loads(row.tobytes()) for row in multihost_utils.process_allgather(message)]


@contextlib.contextmanager
def failing_together() -> Iterator[None]:
    """For work that needs no other host. An error in use, on any, is raised on all."""
    try:
        yield
    except (InputError, OSError) as error:
        gather(str(error)[:_LONGEST_ERROR])
        raise
    for index, message in enumerate(gather(None)):
        if message is not None:
            raise InputError(f"on host {index}: {message}")


def on_first(work: Callable[[], Any]) -> Any:
    """The first host does the work. All get its result, which is plain JSON, or its error."""
    with failing_together():
        result = work() if is_first() else None
    return gather(result)[0]


def is_loss(error: Exception) -> bool:
    """Whether the runtime tells of a broken connection."""
    return jax.process_count() > 1 and any(word in str(error) for word in ("Gloo", "UNAVAILABLE"))


@contextlib.contextmanager
def noticing_loss() -> Iterator[None]:
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        if not is_loss(error):
            raise
        leave_alone()
        raise LostHostError from error


def leave_alone() -> None:
    """For an error that cannot be shared. JAX's own exit would wait for the others, and abort."""
    if jax.process_count() > 1:
        atexit.register(os._exit, 2)


def _connect(config: HostsConfig) -> None:
    if cores.has_jax_started():
        raise InputError("the hosts must be joined before any JAX array is made in this process.")
    print(f"Waiting for {config.count} hosts at {config.coordinator}", file=sys.stderr, flush=True)
    meeting.meet(config)
    jax.config.update("jax_enable_preemption_service", False)  # It would take SIGTERM for itself.
    try:
        with signals.immediate():
            jax.distributed.initialize(
                config.coordinator,
                config.count,
                config.index,
                cluster_detection_method="deactivate",
                # By default it is every interface.
                coordinator_bind_address=meeting.listening_address(config.coordinator),
                shutdown_timeout_seconds=_SECONDS_TO_LEAVE,
            )
    except RuntimeError as error:
        raise InputError(f"cannot join the other hosts: {str(error).splitlines()[0]}") from None
