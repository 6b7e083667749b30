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
from boardrl_jax.search import treeless
from boardrl_jax.search.game_model import GameModel
from boardrl_jax.search.ranking import best_moves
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
    states, trees = initial_states(game, count), None
    if config.search.reuse:
        from boardrl_jax.search.batched import reuse

        trees = reuse.new_tree(config.search, states, game.num_actions)
    opening = (jax.random.uniform(key, (count,)) * (config.opening_plies + 1)).astype(jnp.int32)
    return GamesInProgress(states, jnp.zeros(count, jnp.int32), opening, trees)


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
    search_key, restart_key = jax.random.split(key)
    model = GameModel(
        game,
        lambda _, states: network.predict(params, states),
        config.search.tactics,
        looks_ahead=config.lookahead and config.search.tactics,
    )
    random = ongoing.plies < ongoing.opening
    if config.has_tree:
        found, trees = _in_tree(config, model, search_key, ongoing, random)
    else:
        settings = treeless.Settings(
            config.search,
            config.stored_moves,
            config.prior_temperature,
            config.even_openings,
            config.lines_at_once,
        )
        found = treeless.search(settings, model, search_key, ongoing.states, random)
        trees = None

    # There is nothing to learn from filling the board once the rules prove that nobody can win.
    states = found.after
    ended = jax.vmap(game.done)(states) | (found.is_dead & ~random)
    step = Step(
        state=ongoing.states,
        moves=found.moves,
        policy=found.policy.astype(jnp.float16),
        value=guided(game, config, updates, ongoing.states, found.value, game.advice.outlook)
        * first_player_sign(game, ongoing.states),
        random=random,
        ended=ended,
        result=jax.vmap(game.returns)(states)[:, 0],
    )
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


def _in_tree(
    config: AlphaZeroConfig,
    model: GameModel,
    key: jax.Array,
    ongoing: GamesInProgress,
    random: jax.Array,
) -> tuple[treeless.Found, Any]:
    """Also gives the subtrees to keep."""
    from boardrl_jax.search.batched import policies, reuse

    game, (search_key, random_key) = model.game, jax.random.split(key)
    root = model.evaluate(search_key, ongoing.states)
    logits = mask_logits(root.logits / config.prior_temperature, is_allowed(root.logits))
    root = root._replace(logits=logits)
    result = policies.search(config.search, search_key, root, model.expand, ongoing.trees)
    actions = jnp.where(random, random_moves(game, random_key, ongoing.states), result.action)
    moves = best_moves(result.policy, min(config.stored_moves, game.num_actions))
    after, is_dead = jax.vmap(game.play)(ongoing.states, actions), root.proven & (root.value == 0)
    trees = reuse.keep_subtree(config.search, result.tree, actions) if config.search.reuse else None
    return treeless.Found(moves, take(result.policy, moves), result.value, after, is_dead), trees


def first_player_sign(game: Game, states: State) -> jax.Array:
    """Turns the mover's values into the first player's, and back."""
    return jnp.where(jax.vmap(game.player)(states) == 0, 1.0, -1.0)
