"""What a user hands to a search, checked and brought into the form that a tree stores."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from games.arrays import Array
from games.errors import InputError
from games.game import Game, State

# states -> unmasked logits `[B, num_actions]`, and values `[B]` for the player to move.
Predict = Callable[[State], tuple[Array, Array]]


def checked_key(key: Any) -> jax.Array:
    is_typed = hasattr(key, "dtype") and jax.dtypes.issubdtype(key.dtype, jax.dtypes.prng_key)
    if not hasattr(key, "dtype") or key.ndim != (0 if is_typed else 1):
        raise InputError("a search takes one key for the whole batch, such as jax.random.key(0).")
    return key


def checked_states(game: Game, states: State) -> State:
    """As JAX's arrays, with the game's own dtypes."""
    start = game.init()
    structure: Any = jax.tree.structure(start)
    if structure == jax.tree.structure(states):
        found, single = ([jnp.shape(x) for x in jax.tree.leaves(s)] for s in (states, start))
        if found == single:
            raise InputError(
                "a search takes a batch of states, and this is a single one. Add the first axis: "
                "jax.tree.map(lambda x: x[None], state)."
            )
        if found == [(*found[0][:1], *shape) for shape in single]:
            return jax.tree.map(
                lambda x, like: jnp.asarray(x, jnp.result_type(like)), states, start
            )
    raise InputError(
        f"that is not a batch of states of {game.spec}, with the batch as the first axis of each "
        "field. To make one of a list: jax.tree.map(lambda *rows: np.stack(rows), *states)."
    )


def checked_predict(game: Game, predict: Predict) -> Predict:
    """Its results are float32, and no gradient flows through them."""
    if not callable(predict):
        raise InputError(
            f"predict must be a function of states, such as model.predict, "
            f"not a {type(predict).__name__}."
        )

    def checked(states: State) -> tuple[Array, Array]:
        count = len(jax.tree.leaves(states)[0])
        result = predict(states)
        expected = (count, game.num_actions), (count,)
        if (found := _shapes(result)) != expected:
            raise InputError(
                f"for {count} states of {game.spec}, predict must give logits and values of the "
                f"shapes {expected[0]} and {expected[1]}, but it gave {found}."
            )
        logits, values = (jnp.asarray(x, jnp.float32) for x in result)
        return jax.lax.stop_gradient((logits, values))

    return checked


def _shapes(result: Any) -> Any:
    if isinstance(result, tuple | list):
        return tuple(map(_shapes, result))
    if hasattr(result, "shape"):
        return result.shape
    return type(result).__name__
