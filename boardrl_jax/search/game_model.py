"""A game and an evaluator, as the nodes and the `Expand` function that a search needs."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.logits import is_allowed, mask_logits
from boardrl_jax.search.forced import known
from boardrl_jax.search.habits import PLAIN, Habits
from boardrl_jax.search.tree import Nodes
from games.game import Game, State

# (key, states) -> logits `[B, A]` and values `[B]` for the player to move.
Evaluator = Callable[[jax.Array, State], tuple[jax.Array, jax.Array]]


class GameModel(NamedTuple):
    game: Game
    evaluator: Evaluator
    use_tactics: bool
    habits: Habits = PLAIN

    @jax.named_scope("rules")
    def evaluate(self, key: jax.Array, states: State) -> Nodes:
        logits, value = self.evaluator(key, states)
        facts = jax.vmap(lambda state: known(self.game, state, self.use_tactics, self.habits))(
            states
        )
        value = jnp.where(facts.proven, facts.value, value)
        return Nodes(states, mask_logits(logits, facts.moves), value, facts.proven)

    @jax.named_scope("rules")
    def expand(self, key: jax.Array, states: State, actions: jax.Array) -> tuple[Nodes, jax.Array]:
        # The checked step, because mctx's own policies go on below a finished node.
        children = jax.vmap(self.game.step)(states, actions)
        player = jax.vmap(self.game.player)
        discount = jnp.where(player(children) == player(states), 1.0, -1.0)
        return self.evaluate(key, children), discount

    def with_immediate_wins(self, root: Nodes) -> Nodes:
        """Tries every move once, and keeps only the winning ones if there are any.

        In a game without tactics, this is what stops pruning from hiding a win.
        """

        def wins(state: State, action: jax.Array) -> jax.Array:
            return self.game.returns(self.game.step(state, action))[self.game.player(state)] > 0

        winning = jax.lax.map(
            lambda action: jax.vmap(wins, (0, None))(root.states, action),
            jnp.arange(self.game.num_actions),
        ).T
        found = jnp.any(winning, axis=-1, keepdims=True)
        allowed = jnp.where(found, winning, is_allowed(root.logits))
        return root._replace(logits=mask_logits(root.logits, allowed))
