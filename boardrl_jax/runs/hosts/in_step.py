"""Keeps the hosts in step: they share values and errors, and notice when one is lost.

Every host must make the same calls here, in the same order. With one host they cost nothing.
"""

import atexit
import contextlib
import json
import os
from collections.abc import Callable, Iterator
from typing import Any

import jax
import numpy as np
from jax.experimental import multihost_utils

from games import InputError

_MESSAGE_BYTES = 2**14
_LONGEST_ERROR = 1000  # in characters, so that its JSON fits a message


class LostHostError(Exception):
    pass


def is_first() -> bool:
    return jax.process_index() == 0


def gather(value: Any) -> list[Any]:
    """Gives each host's value, which is plain JSON. It returns when all have got here."""
    if jax.process_count() == 1:
        return [value]
    message = np.frombuffer(json.dumps(value).encode().ljust(_MESSAGE_BYTES), np.uint8)
    return [json.loads(row.tobytes()) for row in multihost_utils.process_allgather(message)]


@contextlib.contextmanager
def failing_together() -> Iterator[None]:
    """Raises any host's input error on all of them. The work inside must need no other host."""
    try:
        yield
    except (InputError, OSError) as error:
        gather(str(error)[:_LONGEST_ERROR])
        raise
    for index, message in enumerate(gather(None)):
        if message is not None:
            raise InputError(f"on host {index}: {message}")


def on_first(work: Callable[[], Any]) -> Any:
    """Does the work on the first host. All get its result, which is plain JSON, or its error."""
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
    """Makes this host exit without the others, for whom JAX's own exit would wait, and abort."""
    if jax.process_count() > 1:
        atexit.register(os._exit, 2)
