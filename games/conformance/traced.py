"""The rules must give under `jit` and `vmap` what they give eagerly."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from games.arrays import named_leaves
from games.conformance.faults import ConformanceError, at_position, blaming, require_layout
from games.conformance.fields import difference
from games.conformance.promises import VIEWS, Position
from games.game import Game, State

Method = Callable[[State, Any], Any]  # of a state and a legal action


class _Forms:
    """A method as NumPy calls it, and as one program that serves every comparison."""

    def __init__(self, method: Method) -> None:
        self.eager, self.traced = method, jax.jit(jax.vmap(method))


def check(game: Game, positions: list[Position]) -> None:
    """Checks that the rules trace under JAX.

    `step` comes after the methods that it calls, so the first to fail is the one at fault.
    """

    def of_state(name: str) -> Method:
        return lambda state, _: getattr(game, name)(state)

    def transform(state: State, action: Any) -> State:
        return game.transform(state, 0 * action + len(game.symmetries) - 1)

    for name in ("player", "done", "returns", "legal_mask", *VIEWS, "tactics"):
        _compare(game, name, _Forms(of_state(name)), positions, "its result")
    step = _Forms(game.step)
    try:
        _compare(game, "step", step, positions)
    except ConformanceError:
        if type(game).play is not Game.play:  # The fault may be in the `play` that it calls.
            unfinished = [x for x in positions if not game.done(x.state)]
            _compare(game, "play", _Forms(game.play), unfinished)
        raise
    illegal = [x._replace(action=-1 - x.action) for x in positions]
    _compare(game, "step with an illegal action", step, illegal)
    _compare(game, "transform", _Forms(transform), positions)


def _compare(
    game: Game, name: str, method: _Forms, positions: list[Position], result: str = "state"
) -> None:
    inputs = [(position.state, position.action) for position in positions]
    batch = jax.tree.map(lambda *rows: np.stack(rows), *inputs)
    with at_position(game, []):
        with blaming(name, "must trace under jit, but raised"):
            traced = jax.device_get(method.traced(*batch))
        if result == "state":  # JAX promotes dtypes by other rules than NumPy's.
            before = jax.device_get(jax.device_put(_row(batch[0], 0)))
            require_layout(f"under jit, {name}", before, _row(traced, 0))
    for row, (state, action, history) in enumerate(positions):
        with at_position(game, history):
            with blaming(name):
                eager = method.eager(state, action)
            if found := difference(_row(traced, row), eager, result):
                raise ConformanceError(
                    f"{name} must give the same under jit and vmap as in NumPy, but {found}.\n"
                    + _likely_cause(state)
                )


def _row(batch: Any, row: int) -> Any:
    return jax.tree.map(lambda leaf: leaf[row], batch)


def _likely_cause(state: State) -> str:
    for path, leaf in named_leaves(state, "state").items():
        if (narrow := jax.dtypes.canonicalize_dtype(wide := np.asarray(leaf).dtype)) != wide:
            return f"{path} is {wide}, which JAX cuts to {narrow}: keep to 32 bits or fewer."
    return (
        "Under JAX, numbers have at most 32 bits, an index out of range is clamped, and Python "
        "code runs only once, so it can neither draw random numbers nor remember anything."
    )
