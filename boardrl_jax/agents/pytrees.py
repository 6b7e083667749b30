"""Our agents are pytrees whose only leaves are their parameters.

So code that is compiled for one checkpoint serves every other of the same architecture. They are
only listed here, since playing with NumPy must not load JAX. `compiled` registers them.
"""

from typing import TypeVar

T = TypeVar("T", bound=type)

STATIC = {"static": True}  # marks a field that is no array
KINDS: list[type] = []


def pytree(kind: T) -> T:
    KINDS.append(kind)
    return kind
