"""Whether a user's own function can be compiled."""

import random
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from games import Game, InputError


def can_trace(game: Game, act: Callable) -> bool:
    """False for a function that needs its inputs' values, or draws random numbers on the host."""
    count = 3
    given = jax.random.key(0), jax.tree.map(lambda x: np.stack([x] * count), game.init())

    def trace() -> Any:
        return jax.make_jaxpr(lambda *inputs: jnp.asarray(act(*inputs)))(*given)

    before = _host_randomness()
    try:
        first, second = trace(), trace()
    # JAX's tracing errors derive from these. A real fault is raised again by the first move.
    except (TypeError, IndexError):
        return False
    require_actions(first.out_avals[0], count)
    return before == _host_randomness() and _constants(first) == _constants(second)


def require_actions(actions: Any, count: int) -> None:
    if actions.shape != (count,) or not np.issubdtype(actions.dtype, np.integer):
        raise InputError(
            f"act(key, states) must give an integer for each position: for {count} it gave "
            f"{actions.dtype}{list(actions.shape)}."
        )


def _host_randomness() -> tuple:
    _, words, place, *_ = np.random.get_state()
    return random.getstate(), np.asarray(words).tobytes(), place


def _constants(traced: Any) -> list[bytes]:
    """What a trace took from the host, and compiled code would repeat for ever."""
    literals = [x.val for step in traced.eqns for x in step.invars if hasattr(x, "val")]
    values = (x for x in (*traced.consts, *literals) if not isinstance(x, jax.Array))
    return [np.asarray(x).tobytes() for x in values]
