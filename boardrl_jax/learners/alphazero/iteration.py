"""One iteration of AlphaZero, from top to bottom: play, make targets, update.

All of it is compiled as one program, which each device runs on its own share of the games and of
replay. The devices meet only to add up gradients and metrics, by `pmean` and `psum` over `DATA`.

Shapes: G games on this device, B positions in its share of a batch, M moves kept of a policy.
"""

import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.devices import DATA, split_by_device
from boardrl_jax.core.indexing import take
from boardrl_jax.core.logits import is_allowed, mask_logits
from boardrl_jax.core.noise import quick_key
from boardrl_jax.core.rollouts import initial_states, random_moves, where_rows
from boardrl_jax.learners import guidance, replay
from boardrl_jax.learners.alphazero import endings, loss
from boardrl_jax.learners.alphazero.config import AlphaZeroConfig
from boardrl_jax.learners.alphazero.loss import Targets
from boardrl_jax.learners.fitter import Fitter, Metrics, Training
from boardrl_jax.learners.replay import Replay
from boardrl_jax.networks import Network, Params
from boardrl_jax.networks.built_in.board import BoardNetwork
from boardrl_jax.networks.network import NetworkWithParams
from boardrl_jax.search import treeless
from boardrl_jax.search.game_model import GameModel
from boardrl_jax.search.ranking import best_moves
from boardrl_jax.search.treeless import SearchedMove
from games.game import Game, State

_NEGLIGIBLE = 1e-3  # a later step's weight in a value target
_RATE_STEP, _RATE_BOUNDS = 1.5, (0.1, 10.0)  # of the scale that `target_kl` adapts


class GamesInProgress(NamedTuple):
    """Games run on from one iteration to the next. Arrays are `[G, ...]`."""

    states: State
    plies: jax.Array  # played so far in each game
    opening: jax.Array  # how many of its first plies are random
    trees: Any  # the subtrees that `search.reuse` keeps, or None


class Step(NamedTuple):
    """What replay stores of a move. Values are the first player's, whoever moved."""

    state: State  # before the move
    moves: jax.Array  # [G, M]: the likeliest actions of the search's policy
    policy: jax.Array  # [G, M], float16: their probabilities
    value: jax.Array  # the search's
    action: jax.Array  # that was played
    random: jax.Array  # whether the move was random, so that what follows says nothing of `state`
    ended: jax.Array  # whether it ended the game
    result: jax.Array  # if so, how


class AlphaZeroState(NamedTuple):
    """All that one iteration hands to the next, and so what a checkpoint holds."""

    training: Training  # the parameters, their running mean and the optimiser's state
    ongoing: GamesInProgress
    buffer: Replay  # of `Step`s
    key: jax.Array


def first_state(
    fitter: Fitter, config: AlphaZeroConfig, key: jax.Array, params: Params
) -> AlphaZeroState:
    """Sets up a new run, with the games of all the devices and an empty replay buffer."""
    game, count = fitter.network.game, config.parallel_games
    key, games_key = jax.random.split(key)
    ongoing = new_games(game, config, quick_key(games_key), count)
    capacity = replay.steps_for(config.buffer_size, count)
    buffer = replay.empty(blank_step(game, config, count), capacity)
    return AlphaZeroState(fitter.start(params), ongoing, buffer, key)


def iterate(
    fitter: Fitter, config: AlphaZeroConfig, state: AlphaZeroState
) -> tuple[AlphaZeroState, Metrics]:
    """Plays a few moves in every game, and then learns from replay.

    `fitter` holds the network, which knows its game, and the optimiser.
    """
    key, own_key = split_by_device(state.key, quick_key)
    play_key, update_key = jax.random.split(own_key)
    ongoing, buffer, counts = play(fitter.network, config, state, play_key)
    training, metrics = update(fitter, config, state.training, update_key, buffer)

    metrics |= jax.lax.psum(counts, DATA)
    metrics["draws"] = metrics["games"] - metrics["first_wins"] - metrics["second_wins"]
    metrics["game_length"] = metrics.pop("game_plies") / jnp.maximum(metrics["games"], 1)
    metrics["updates"] = training.updates
    return AlphaZeroState(training, ongoing, buffer, key), metrics


# 1. Play: search before each move, and store what the search found.


@jax.named_scope("play")
def play(
    network: Network, config: AlphaZeroConfig, state: AlphaZeroState, key: jax.Array
) -> tuple[GamesInProgress, Replay, Metrics]:
    """Makes `config.plies` moves in each game, adds them to replay, and counts the endings."""
    params, updates = state.training.params, state.training.updates

    def ply(carry: tuple[GamesInProgress, Replay], key: jax.Array) -> tuple[tuple, Metrics]:
        ongoing, buffer = carry
        ongoing, step, counts = play_ply(network, config, params, key, ongoing, updates)
        return (ongoing, replay.add(buffer, step)), counts

    keys = jax.random.split(key, config.plies)
    (ongoing, buffer), counts = jax.lax.scan(ply, (state.ongoing, state.buffer), keys)
    return ongoing, buffer, jax.tree.map(jnp.sum, counts)


def play_ply(
    network: Network,
    config: AlphaZeroConfig,
    params: Params,
    key: jax.Array,
    ongoing: GamesInProgress,
    updates: Any = 0,
) -> tuple[GamesInProgress, Step, Metrics]:
    """Makes one move in every game, and starts a new game in the place of each that ends."""
    game = network.game
    search_key, restart_key = jax.random.split(key)
    is_random = ongoing.plies < ongoing.opening
    move, trees = search_and_move(network, config, params, search_key, ongoing, is_random)

    # There is nothing to learn from filling the board once the rules prove that nobody can win.
    ended = jax.vmap(game.done)(move.after) | (move.is_proven_draw & ~is_random)
    value = move.value
    if config.guidance:  # It fades as the parameters have more `updates`.
        heuristic = game.advice.outlook or game.heuristic
        value = guidance.blended(game, config, updates, value, jax.vmap(heuristic)(ongoing.states))
    step = Step(
        state=ongoing.states,
        moves=move.moves,
        policy=move.policy.astype(jnp.float16),
        value=value * first_player_sign(game, ongoing.states),
        action=move.action,
        random=is_random,
        ended=ended,
        result=jax.vmap(game.returns)(move.after)[:, 0],
    )
    continued = GamesInProgress(move.after, ongoing.plies + 1, ongoing.opening, trees)
    counts = {
        "games": ended,
        "first_wins": step.result > 0,
        "second_wins": step.result < 0,
        "move_limits": ended & jax.vmap(game.is_at_cap)(move.after),
        "game_plies": ended * continued.plies,
    }
    fresh = new_games(game, config, restart_key, len(ended))
    return where_rows(ended, fresh, continued), step, counts


def search_and_move(
    network: Network,
    config: AlphaZeroConfig,
    params: Params,
    key: jax.Array,
    ongoing: GamesInProgress,
    is_random: jax.Array,
) -> tuple[SearchedMove, Any]:
    """Searches each position and plays a move, a random one where `is_random`.

    It also gives the subtrees to keep for the next search, or None.
    """
    game = network.game
    model = GameModel(  # the rules and the network, as a search calls them
        game,
        lambda _, states: network.predict(params, states),
        use_tactics=config.search.tactics,
        looks_ahead=config.lookahead and config.search.tactics,
    )
    if not config.tree:
        settings = treeless.Settings(
            search=config.search,
            kept_moves=config.stored_moves,
            prior_temperature=config.prior_temperature,
            even_openings=config.even_openings,
            lines_at_once=config.lines_at_once,
            scattered_openings=config.scattered_openings,
        )
        return treeless.search(settings, model, key, ongoing.states, is_random), None

    from boardrl_jax.search.batched import policies, reuse  # They load mctx, which takes a while.

    search_key, random_key = jax.random.split(key)
    root = model.evaluate(search_key, ongoing.states)
    logits = mask_logits(root.logits / config.prior_temperature, is_allowed(root.logits))
    root = root._replace(logits=logits)
    result = policies.search(config.search, search_key, root, model.expand, ongoing.trees)
    actions = jnp.where(is_random, random_moves(game, random_key, ongoing.states), result.action)
    moves = best_moves(result.policy, min(config.stored_moves, game.num_actions))
    move = SearchedMove(
        moves=moves,
        policy=take(result.policy, moves),
        value=result.value,
        action=actions,
        after=jax.vmap(game.play)(ongoing.states, actions),
        is_proven_draw=root.proven & (root.value == 0),
    )
    trees = reuse.keep_subtree(config.search, result.tree, actions) if config.search.reuse else None
    return move, trees


def new_games(game: Game, config: AlphaZeroConfig, key: jax.Array, count: int) -> GamesInProgress:
    """Starts games, and draws the length of each one's random opening."""
    states, trees = initial_states(game, count), None
    if config.smaller_variants and game.advice.smaller_starts:
        key, share_key, variant_key = jax.random.split(key, 3)
        starts = game.advice.smaller_starts()
        drawn = jax.random.randint(variant_key, (count,), 0, len(starts))
        smaller = jax.tree.map(lambda *x: jnp.stack(x)[drawn], *starts)
        is_smaller = jax.random.bernoulli(share_key, config.smaller_variants, (count,))
        states = where_rows(is_smaller, smaller, states)
    if config.search.reuse:
        from boardrl_jax.search.batched import reuse

        trees = reuse.new_tree(config.search, states, game.num_actions)
    opening = (jax.random.uniform(key, (count,)) * (config.opening_plies + 1)).astype(jnp.int32)
    return GamesInProgress(states, jnp.zeros(count, jnp.int32), opening, trees)


def blank_step(game: Game, config: AlphaZeroConfig, count: int) -> Step:
    """Gives replay the shapes and types of a step."""
    zeros, no = jnp.zeros(count), jnp.zeros(count, bool)
    moves = jnp.zeros((count, min(config.stored_moves, game.num_actions)), jnp.int32)
    states, policy = initial_states(game, count), moves.astype(jnp.float16)
    return Step(states, moves, policy, zeros, moves[:, 0], no, no, zeros)


def first_player_sign(game: Game, states: State) -> jax.Array:
    """Turns the mover's values into the first player's, and back."""
    return jnp.where(jax.vmap(game.player)(states) == 0, 1.0, -1.0)


# 2. Targets: the policy is the search's, and the value comes from the steps that followed. They are
# made when a position is drawn, so a game can be learnt from before it has ended.


@jax.named_scope("replay")
def draw_batch(fitter: Fitter, config: AlphaZeroConfig, buffer: Replay, key: jax.Array) -> Targets:
    """Draws positions from replay with their targets, each turned by a random symmetry."""
    network, game = fitter.network, fitter.network.game
    sample_key, symmetry_key = jax.random.split(key)
    drawn = replay.sample(buffer, sample_key, fitter.batch_share)
    batch = targets_at(game, config.td_lambda, buffer, drawn)
    if config.ending_weight and isinstance(network, BoardNetwork) and network.has_stones:
        last_turn, soon = endings.last_turn(game, buffer, drawn), endings.soon(game, buffer, drawn)
        batch = batch._replace(last_turn=last_turn, soon=soon)
    if fitter.own.extra_loss:
        batch = batch._replace(final=endings.final(game, buffer, drawn))
    if not fitter.augments:
        return batch
    symmetries = jax.random.randint(symmetry_key, (fitter.batch_share,), 0, len(game.symmetries))
    return batch.turned(game, symmetries)


def targets_at(game: Game, td_lambda: float, buffer: Replay, drawn: replay.Sample) -> Targets:
    step = replay.read(buffer, drawn)
    value, has_value = lambda_returns(game, td_lambda, buffer, drawn)
    value *= first_player_sign(game, step.state)
    return Targets(step.state, step.moves, step.policy.astype(jnp.float32), value, has_value)


def lambda_returns(
    game: Game, td_lambda: float, buffer: Replay, drawn: replay.Sample
) -> tuple[jax.Array, jax.Array]:
    """Gives the first player's value targets `[B]`, and says which of them are known.

    A step's return is `(1 - lambda) * its search value + lambda * the next step's return`. That
    stops at the game's end, where the result stands for the next return. It also stops at a random
    move, at the newest step and at the horizon, where the step's own search value does.
    """
    horizon = min(buffer.capacity, game.max_plies or buffer.capacity)
    if td_lambda < 1:
        horizon = min(horizon, math.ceil(math.log(_NEGLIGIBLE, max(td_lambda, _NEGLIGIBLE))))
    later, is_played = replay.read_onwards(buffer, drawn, horizon)  # [B, horizon]

    is_last_known = ~jnp.pad(is_played[:, 1:], ((0, 0), (0, 1)))
    last = jnp.argmax(later.ended | later.random | is_last_known, axis=-1, keepdims=True)
    ahead = jnp.arange(horizon)
    final = jnp.where(later.ended & ~later.random, later.result, later.value)
    terms = (1 - td_lambda) * later.value + td_lambda * jnp.where(ahead == last, final, 0)
    returns = jnp.sum(jnp.where(ahead <= last, td_lambda**ahead * terms, 0), axis=-1)
    # With a lambda of 1 a target must wait for the game's end, unless a random move comes first.
    is_settled = take(later.ended | later.random, last[:, 0])
    return returns, is_settled | (td_lambda < 1)


# 3. Update: move the network towards the targets.


def update(
    fitter: Fitter, config: AlphaZeroConfig, before: Training, key: jax.Array, buffer: Replay
) -> tuple[Training, Metrics]:
    """Takes `config.updates` gradient steps on the loss in `loss.py`, each on a new batch."""

    def one_update(training: Training, key: jax.Array) -> tuple[Training, Metrics]:
        batch = draw_batch(fitter, config, buffer, key)
        return loss.descend(
            fitter, config, training, key, batch, lacks_values=config.td_lambda == 1
        )

    keys = jax.random.split(key, config.updates)
    after, metrics = jax.lax.scan(one_update, before, keys)
    metrics = jax.lax.pmean(jax.tree.map(jnp.mean, metrics), DATA) | fitter.summary(before, after)

    if config.target_kl:
        states = draw_batch(fitter, config, buffer, keys[0]).states
        metrics["kl"] = policy_change(fitter.network, before.params, after.params, states)
        scale = adapted_rate(before.rate_scale, metrics["kl"], config.target_kl)
        after = after._replace(rate_scale=scale)
    if config.plies * config.parallel_games < config.batch_size:
        # Until replay holds a batch of positions, the losses are reported but nothing is learnt.
        is_ready = buffer.filled * config.parallel_games >= config.batch_size
        after = jax.tree.map(lambda new, old: jnp.where(is_ready, new, old), after, before)
    return after, metrics


def policy_change(network: Network, before: Params, after: Params, states: State) -> jax.Array:
    """Measures the mean KL divergence between the policies of two sets of parameters."""
    old, new = (loss.predictions(NetworkWithParams(network, x), states)[0] for x in (before, after))
    return jax.lax.pmean(jnp.sum(jnp.exp(old) * (old - new), axis=-1).mean(), DATA)


def adapted_rate(scale: jax.Array, kl: jax.Array, target: float) -> jax.Array:
    """Lowers the learning rate's scale if the policy moved too far, and raises it if too little."""
    factor = jnp.select([kl > 2 * target, kl < target / 2], [1 / _RATE_STEP, _RATE_STEP], 1.0)
    return jnp.clip(scale * factor, *_RATE_BOUNDS)
