"""Cutting a module's `encode` loose from the rules, which a program does not hold."""

import copy
import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import jax

from boardrl_jax.export.programs import views
from games.arrays import Array
from games.game import Game, State

Encode: TypeAlias = Callable[[Game, State], tuple[Any, ...]]


class StandIn:
    """Runs `encode` with a copy of the game whose views of the position are given, not computed.

    A view of any other position, such as the one after a move, is traced like other code.
    """

    def __init__(self, game: Game, encode: Encode) -> None:
        self._game, self._encode = game, encode
        # The shapes of the state, and of each view that `encode` asks for.
        self._trees = {views.STATE: jax.eval_shape(lambda state: state, game.init())}
        jax.eval_shape(functools.partial(self._run, self._noted), game.init())

    @property
    def inputs(self) -> dict[str, jax.ShapeDtypeStruct]:
        named = (views.named_arrays(view, tree) for view, tree in self._trees.items())
        return {name: x for arrays in named for name, x in arrays.items()}

    def encoded(self, inputs: dict[str, Array]) -> tuple[Any, ...]:
        def given(view: str, state: State = None) -> Any:
            names = views.named_arrays(view, self._trees[view])
            return jax.tree.unflatten(jax.tree.structure(self._trees[view]), map(inputs.get, names))

        return self._run(given, given(views.STATE))

    def _noted(self, view: str, state: State) -> Any:
        result = getattr(self._game, view)(state)
        self._trees[view] = jax.eval_shape(lambda: result)
        return result

    def _run(self, answer: Callable[[str, State], Any], root: State) -> tuple[Any, ...]:
        def method(view: str, state: State) -> Any:
            is_root = all(map(operator.is_, jax.tree.leaves(state), jax.tree.leaves(root)))
            return answer(view, state) if is_root else getattr(self._game, view)(state)

        game = copy.copy(self._game)
        vars(game).update({view: functools.partial(method, view) for view in views.METHODS})
        return self._encode(game, root)
