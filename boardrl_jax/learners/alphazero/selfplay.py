"""One ply of self-play in every game. A game that ends starts again at once."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.indexing import take
from boardrl_jax.core.logits import is_allowed, mask_logits
from boardrl_jax.core.rollouts import initial_states, random_moves, where_rows
from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.replay_learning import guided
from boardrl_jax.networks import Network, Params
from boardrl_jax.search import reuse
from boardrl_jax.search.game_model import GameModel
from boardrl_jax.search.policies import search
from boardrl_jax.search.tree import best_moves
from games.game import Game, State


class GamesInProgress(NamedTuple):
    """The games in progress, carried from one iteration to the next."""

    states: State
    plies: jax.Array  # played so far in each game
    opening: jax.Array  # how many of its first plies are random
    trees: Any  # kept subtrees, or None without reuse


class Step(NamedTuple):
    """What replay stores of a move. Values are the first player's, whoever moved."""

    state: State
    moves: jax.Array  # the policy target's likeliest actions
    policy: jax.Array  # float16: their probabilities
    value: jax.Array  # the search's
    random: jax.Array  # whether the move was random, so that what follows says nothing of `state`
    ended: jax.Array  # whether it ended the game
    result: jax.Array  # if so, how


def new_games(game: Game, config: AlphaZeroConfig, key: jax.Array, count: int) -> GamesInProgress:
    states = initial_states(game, count)
    return GamesInProgress(
        states=states,
        plies=jnp.zeros(count, jnp.int32),
        opening=jax.random.randint(key, (count,), 0, config.opening_plies + 1),
        trees=reuse.new_tree(config.search, states, game.num_actions)
        if config.search.reuse
        else None,
    )


def blank_step(game: Game, config: AlphaZeroConfig, count: int) -> Step:
    zeros, no = jnp.zeros(count), jnp.zeros(count, bool)
    moves = jnp.zeros((count, min(config.stored_moves, game.num_actions)), jnp.int32)
    return Step(initial_states(game, count), moves, moves.astype(jnp.float16), zeros, no, no, zeros)


def play(
    network: Network,
    config: AlphaZeroConfig,
    params: Params,
    key: jax.Array,
    ongoing: GamesInProgress,
    updates: Any = 0,
) -> tuple[GamesInProgress, Step, dict[str, jax.Array]]:
    """Also counts the games that ended. `updates` is how many the parameters have had."""
    game = network.game
    search_key, random_key, restart_key = jax.random.split(key, 3)
    model = GameModel(
        game, lambda _, states: network.predict(params, states), config.search.tactics
    )
    root = model.evaluate(search_key, ongoing.states)
    logits = mask_logits(root.logits / config.prior_temperature, is_allowed(root.logits))
    root = root._replace(logits=logits)
    found = search(config.search, search_key, root, model.expand, ongoing.trees)

    random = ongoing.plies < ongoing.opening
    actions = jnp.where(random, random_moves(game, random_key, ongoing.states), found.action)
    states = jax.vmap(game.play)(ongoing.states, actions)
    # There is nothing to learn from filling the board once the rules prove that nobody can win.
    dead = root.proven & (root.value == 0) & ~random
    ended = jax.vmap(game.done)(states) | dead
    moves = best_moves(found.policy, min(config.stored_moves, game.num_actions))
    step = Step(
        state=ongoing.states,
        moves=moves,
        policy=take(found.policy, moves).astype(jnp.float16),
        value=guided(game, config, updates, ongoing.states, found.value)
        * first_player_sign(game, ongoing.states),
        random=random,
        ended=ended,
        result=jax.vmap(game.returns)(states)[:, 0],
    )

    trees = reuse.keep_subtree(config.search, found.tree, actions) if config.search.reuse else None
    continued = GamesInProgress(states, ongoing.plies + 1, ongoing.opening, trees)
    counts = {
        "games": ended,
        "first_wins": step.result > 0,
        "second_wins": step.result < 0,
        "move_limits": ended & jax.vmap(game.is_at_cap)(states),
        "game_plies": ended * continued.plies,
    }
    fresh = new_games(game, config, restart_key, len(ended))
    return where_rows(ended, fresh, continued), step, counts


def first_player_sign(game: Game, states: State) -> jax.Array:
    """Turns the mover's values into the first player's, and back."""
    return jnp.where(jax.vmap(game.player)(states) == 0, 1.0, -1.0)
