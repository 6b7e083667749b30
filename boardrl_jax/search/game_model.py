"""A game and an evaluator, as the nodes and the `Expand` function that a search needs."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.logits import mask_logits
from boardrl_jax.search import lookahead
from boardrl_jax.search.forced import known, with_tactics
from boardrl_jax.search.play_style import PLAIN, PlayStyle
from games.game import Game, State, Tactics

# (key, states) -> logits `[B, A]` and values `[B]` for the player to move.
Evaluator = Callable[[jax.Array, State], tuple[jax.Array, jax.Array]]


class Nodes(NamedTuple):
    """A batch of evaluated positions."""

    states: State
    logits: jax.Array  # [B, A], from `mask_logits`
    value: jax.Array  # [B], for the player to move
    proven: jax.Array  # [B]: whether the value is exact


# (key, states, actions) -> the next positions, and discounts `[B]`: -1 where the turn passes.
Expand = Callable[[jax.Array, State, jax.Array], tuple[Nodes, jax.Array]]


class GameModel(NamedTuple):
    game: Game
    evaluator: Evaluator
    use_tactics: bool
    style: PlayStyle = PLAIN
    looks_ahead: bool = False  # in place of the game's own tactics

    @jax.named_scope("rules")
    def judge(self, key: jax.Array, states: State) -> tuple[jax.Array, Tactics]:
        """The evaluator's logits, and the rules' facts with its value where they prove none."""
        logits, value = self.evaluator(key, states)
        facts = jax.vmap(self._known)(states)
        return logits, facts._replace(value=jnp.where(facts.proven, facts.value, value))

    def evaluate(self, key: jax.Array, states: State) -> Nodes:
        logits, facts = self.judge(key, states)
        return Nodes(states, mask_logits(logits, facts.moves), facts.value, facts.proven)

    @jax.named_scope("rules")
    def expand(self, key: jax.Array, states: State, actions: jax.Array) -> tuple[Nodes, jax.Array]:
        # The checked step, because mctx's own policies go on below a finished node.
        children = jax.vmap(self.game.step)(states, actions)
        player = jax.vmap(self.game.player)
        discount = jnp.where(player(children) == player(states), 1.0, -1.0)
        return self.evaluate(key, children), discount

    def _known(self, state: State) -> Tactics:
        if self.looks_ahead:
            return with_tactics(self.game, state, lookahead.tactics(self.game, state), self.style)
        return known(self.game, state, self.use_tactics, self.style)


def immediate_wins(game: Game, states: State) -> jax.Array:
    """Tries each legal move once, and gives those that win at once, as bool[B, A].

    In a game without tactics, this is what stops pruning from hiding a win.
    """

    def try_next(state: State, untried: jax.Array, wins: jax.Array) -> tuple[jax.Array, jax.Array]:
        action = untried.argmax()
        is_it = untried & (jnp.arange(game.num_actions) == action)
        has_won = game.returns(game.play(state, action))[game.player(state)] > 0
        return untried & ~is_it, wins | (is_it & has_won)

    legal = jax.vmap(game.legal_mask)(states)
    return jax.lax.while_loop(
        lambda carry: carry[0].any(),
        lambda carry: jax.vmap(try_next)(states, *carry),
        (legal, jnp.zeros_like(legal)),
    )[1]
