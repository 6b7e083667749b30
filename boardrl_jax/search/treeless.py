"""Gumbel search for self-play, with a line of play from each root move in place of a tree.

With so few simulations a tree hardly branches below its root. Here a simulation only adds the
likeliest move to one line. So nothing descends, nothing is backed up, and only the root's moves
are ranked. The halving and the improved policy are Gumbel MuZero's, as in mctx. With no more
simulations than `considered`, each line is one move long, and nothing is halved.

Shapes: B games, M root moves that are kept, of which the first are tried.
"""

import functools
import itertools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core.indexing import argmax, take
from boardrl_jax.core.logits import EXCLUDED, is_allowed
from boardrl_jax.search.config import SearchConfig
from boardrl_jax.search.game_model import GameModel
from boardrl_jax.search.ranking import likeliest, ranked
from games.game import State

_FAR = 1000.0  # further apart than any two moves' scores that matter
_ANY_LENGTH = 2**20  # more than a line can have
_MOST_COUNTED = 512  # With more actions, a side is taken always to have a choice.
# How far an even opening's tries follow the logits. Only a fair move can restore the balance.
_LEANING = 0.5
_VISITS_AT_START = 50  # Gumbel MuZero's c_visit
_MOST_PER_LINE = 4  # simulations for each root move, on average, that do well without a tree


class Settings(NamedTuple):
    search: SearchConfig
    kept_moves: int  # of the policy
    prior_temperature: float
    even_openings: bool  # whether a random move is the most even one of those that were tried
    lines_at_once: int  # the most lines of a game that one call of the network extends
    scattered_openings: float = 0.0  # the share of even moves whose tries ignore the logits


class SearchedMove(NamedTuple):
    """A move of self-play in each game: what its search found, and where it led."""

    moves: jax.Array  # [B, M]
    policy: jax.Array  # [B, M]: the improved one. What is left belongs to the other moves
    value: jax.Array  # [B]: what that policy is worth to the mover
    action: jax.Array  # [B]: the move that is played
    after: State  # the position after it
    is_proven_draw: jax.Array  # [B]: by the rules, before the move


class _Root(NamedTuple):
    moves: jax.Array  # [B, M]
    log_prior: jax.Array  # [B, M]
    noisy_logits: jax.Array  # [B, M]: the same with Gumbel noise, the greatest first
    value: jax.Array  # [B]
    proven: jax.Array  # [B]


class _Lines(NamedTuple):
    """Arrays `[B, M]`. Values are those of the player who moves at the root."""

    start: jax.Array  # the number, among the positions, of the one after the root move
    end: jax.Array  # and of the last one
    next_move: jax.Array
    length: jax.Array
    value: jax.Array  # the mean over its nodes, or the proven result
    proven: jax.Array
    last: jax.Array  # the value of its last node
    is_closed: jax.Array  # whether that is certain, so that it stands for all that would follow
    # Until a side has had a choice, it cannot avoid a loss that the line proves.
    we_chose: jax.Array
    they_chose: jax.Array


class _Node(NamedTuple):
    next_move: jax.Array
    value: jax.Array  # for its own mover
    proven: jax.Array
    is_ours: jax.Array  # whether that is the root's mover
    has_choice: jax.Array


@jax.named_scope("search")
def search(
    settings: Settings,
    model: GameModel,
    key: jax.Array,
    states: State,
    at_random: jax.Array,
) -> SearchedMove:
    """Searches each position, and plays the move that it chooses.

    Where `at_random` `[B]` holds, the move is a random one, or the most even of a few.
    """
    config = settings.search
    root = _sampled_root(settings, model, key, states, at_random)
    lines, positions = _simulated(settings, model, key, states, root)
    policy = _improved_policy(config, root, lines)
    value = jnp.where(root.proven, root.value, _mean_of_tried(lines, policy))

    # Only a line that was tried can be played, since no other move's position has been made.
    evenness = jnp.where(lines.length > 0, -abs(lines.value), -jnp.inf)
    random_slot = argmax(evenness) if settings.even_openings else 0  # The noise chose slot 0.
    slot = jnp.where(at_random, random_slot, _winner(config, root, lines))
    after = jax.tree.map(lambda x: take(x, take(lines.start, slot)), positions)

    moves, action = root.moves, take(root.moves, slot)
    if moves.shape[1] > settings.kept_moves:
        kept = ranked(policy, settings.kept_moves)
        moves, policy = take(moves, kept), take(policy, kept)
    return SearchedMove(moves, policy, value, action, after, root.proven & (root.value == 0))


def _sampled_root(
    settings: Settings, model: GameModel, key: jax.Array, states: State, at_random: jax.Array
) -> _Root:
    """Samples the root's moves by their prior, without replacement, by adding Gumbel noise."""
    config = settings.search
    nodes = model.evaluate(key, states)  # A network ignores its key.
    allowed = is_allowed(nodes.logits)
    logits = jnp.where(allowed, nodes.logits / settings.prior_temperature, EXCLUDED)
    noise = jax.random.gumbel(key, logits.shape)
    aimless = noise + _LEANING * logits if settings.even_openings else noise
    if settings.scattered_openings:
        share, coin_key = 1.0 - settings.scattered_openings, jax.random.fold_in(key, 1)
        leans = jax.random.bernoulli(coin_key, share, (len(logits), 1))
        aimless = jnp.where(leans, aimless, noise)
    noisy = jnp.where(at_random[:, None] & allowed, aimless, logits + config.temperature * noise)
    moves = ranked(noisy, min(max(settings.kept_moves, config.considered), model.game.num_actions))
    log_prior = take(logits, moves) - jnp.log(jnp.exp(logits).sum(axis=-1, keepdims=True))
    return _Root(moves, log_prior, take(noisy, moves), nodes.value, nodes.proven)


def _simulated(
    settings: Settings, model: GameModel, key: jax.Array, states: State, root: _Root
) -> tuple[_Lines, State]:
    """Spends the simulations, in rounds that each extend the better half of the lines.

    It also gives the positions `[B, 1 + simulations]`: the root's, and then each simulation's.
    """
    config, player = settings.search, jax.vmap(model.game.player)
    tried, schedule = _tried(config, root), _halving(_tried(config, root), config.simulations)
    goes_deeper = config.simulations > tried
    root_states = jax.tree.map(lambda x: x[:, None], states)

    def extend(at_once: int, before: int, call: jax.Array, carry: tuple) -> tuple:
        """Adds a move to each of `at_once` lines in every game, with one call of the network."""
        (lines, positions), done = carry, before + call * at_once
        slots = _next_lines(config, root, lines, tried, jnp.asarray(schedule)[done], at_once)
        chosen = jax.tree.map(lambda x: take(x, slots), lines)
        ends, known = (
            (chosen.end, positions) if goes_deeper else (jnp.zeros_like(slots), root_states)
        )
        parents = jax.tree.map(lambda x: _merged(take(x, ends)), known)
        with jax.named_scope("rules"):
            children = jax.vmap(model.game.play)(parents, chosen.next_move.ravel())
        logits, facts = model.judge(key, children)
        # Where no line has a second move, the network's policy is never worked out.
        next_move = likeliest(logits, facts.moves) if goes_deeper else chosen.next_move.ravel()
        has_choice = logits.shape[1] > _MOST_COUNTED or facts.moves.sum(axis=1) > 1
        is_ours = player(children) == player(states).repeat(at_once)
        parts = jnp.broadcast_arrays(next_move, facts.value, facts.proven, is_ours, has_choice)
        nodes = _Node(*(x.reshape(slots.shape) for x in parts))
        longer = _extended(config, chosen, 1 + done + jnp.arange(at_once), nodes)

        def store(array: jax.Array, new: jax.Array) -> jax.Array:
            by_game = new.reshape(*slots.shape, *new.shape[1:])
            return jax.lax.dynamic_update_slice_in_dim(array, by_game, 1 + done, axis=1)

        return _replaced(root, lines, slots, longer), jax.tree.map(store, positions, children)

    moves = root.moves
    zeros, real, no = (jnp.zeros(moves.shape, kind) for kind in (moves.dtype, jnp.float32, bool))
    lines = _Lines(zeros, zeros, moves, zeros, real, no, real, no, no, no)
    positions = jax.tree.map(lambda x: x.repeat(1 + config.simulations, axis=1), root_states)
    # With one line at once, this is a single loop over the simulations.
    before = 0
    for at_once, calls in _calls(np.bincount(schedule).tolist(), settings.lines_at_once):
        step = functools.partial(extend, at_once, before)
        lines, positions = jax.lax.fori_loop(0, calls, step, (lines, positions))
        before += at_once * calls
    return lines, positions


def _tried(config: SearchConfig, root: _Root) -> int:
    """Counts the root's moves that start a line."""
    return min(config.considered, config.simulations, root.moves.shape[1])


def why_not_treeless(config: SearchConfig) -> str:
    """Names the setting that only a search with a tree can follow, or gives "" if there is none."""
    if config.algorithm == "puct":
        return "--search.algorithm puct needs a tree"
    if config.noise_fraction:
        return "the Dirichlet noise of --search.noise-fraction needs a tree"
    if config.reuse:
        return "--search.reuse needs a tree to keep"
    if config.stock:
        return "mctx's policies, which --search.stock runs, need a tree"
    if config.simulations > _MOST_PER_LINE * config.considered:
        return (
            f"--search.simulations {config.simulations} needs a tree, being over {_MOST_PER_LINE} "
            f"times --search.considered {config.considered}"
        )
    return ""


def rounds(config: SearchConfig, num_actions: int) -> list[int]:
    """Counts the lines that get a first move, those that get a second, and so on."""
    tried = min(config.considered, config.simulations, num_actions)
    return np.bincount(_halving(tried, config.simulations)).tolist()


def _calls(rounds: list[int], most: int) -> list[tuple[int, int]]:
    """Splits each round into the widest equal calls, and gives each width with its number.

    Calls of one width share a loop, so the network is compiled once for them.
    """

    def width(lines: int) -> int:
        return max(n for n in range(1, most + 1) if lines % n == 0)

    return [(n, sum(alike) // n) for n, alike in itertools.groupby(rounds, width)]


def _halving(tried: int, simulations: int) -> np.ndarray:
    """Plans sequential halving: for each simulation, the length of the line that it extends."""
    rounds, lengths, length = max(math.ceil(math.log2(tried)), 1), list[int](), 0
    while len(lengths) < simulations:
        for _ in range(max(simulations // (rounds * tried), 1)):
            lengths, length = lengths + [length] * tried, length + 1
        tried = max(tried // 2, min(tried, 2))
    return np.array(lengths[:simulations], np.int32)


def _next_lines(
    config: SearchConfig, root: _Root, lines: _Lines, tried: int, length: jax.Array, count: int
) -> jax.Array:
    """Chooses the best lines of that length, or the shortest where too few moves leave none."""
    misfit = jnp.where(lines.length == length, 0, 1 + lines.length)
    worth = (
        jnp.maximum(root.noisy_logits + _bonus(config, root, lines)[0], -_FAR / 2) - _FAR * misfit
    )
    return ranked(jnp.where(is_allowed(root.log_prior), worth, EXCLUDED)[:, :tried], count)


def _extended(config: SearchConfig, lines: _Lines, numbers: jax.Array, nodes: _Node) -> _Lines:
    """Adds a node to each line. A closed line ignores it, as its move may not have been legal."""
    value = jnp.where(nodes.is_ours, nodes.value, -nodes.value)
    value = jnp.where(lines.is_closed, lines.last, value)
    # A proof reaches the root only if no side that had a choice could have done better.
    is_avoidable = (lines.we_chose & (value < 1)) | (lines.they_chose & (value > -1))
    proves = nodes.proven & ~lines.is_closed & ~is_avoidable & config.proofs
    mean = lines.value + (value - lines.value) / (lines.length + 1)
    return _Lines(
        start=jnp.where(lines.length == 0, numbers, lines.start),
        end=jnp.where(lines.is_closed, lines.end, numbers),
        next_move=nodes.next_move,
        length=lines.length + 1,
        value=jnp.where(lines.proven, lines.value, jnp.where(proves, value, mean)),
        proven=lines.proven | proves,
        last=value,
        is_closed=lines.is_closed | nodes.proven,
        we_chose=lines.we_chose | (nodes.has_choice & nodes.is_ours),
        they_chose=lines.they_chose | (nodes.has_choice & ~nodes.is_ours),
    )


def _replaced(root: _Root, lines: _Lines, slots: jax.Array, new: _Lines) -> _Lines:
    """Puts the new lines in their slots, but for those that only filled up the call."""
    for column, slot in enumerate(slots.T):
        is_it = (jnp.arange(root.moves.shape[1]) == slot[:, None]) & is_allowed(root.log_prior)
        pairs = zip(new, lines, strict=True)
        lines = _Lines(*(jnp.where(is_it, x[:, column, None], old) for x, old in pairs))
    return lines


def _merged(by_game: jax.Array) -> jax.Array:
    return by_game.reshape(math.prod(by_game.shape[:2]), *by_game.shape[2:])


def _bonus(config: SearchConfig, root: _Root, lines: _Lines) -> tuple[jax.Array, jax.Array]:
    """Gives what the values add to the logits `[B, M]`, and to those of untried moves `[B, 1]`."""
    visits = lines.length.sum(axis=-1)
    mixed = (root.value + visits * _mean_of_tried(lines, jnp.exp(root.log_prior))) / (1 + visits)
    untried = mixed[:, None]
    values = jnp.where(lines.length > 0, lines.value, untried)
    scale = (_VISITS_AT_START + lines.length.max(axis=-1, keepdims=True)) * config.value_scale
    best = jnp.maximum(values.max(axis=-1, keepdims=True), untried)
    if config.rescale_values:
        scale /= jnp.maximum(best - jnp.minimum(values.min(axis=-1, keepdims=True), untried), 1e-8)
    return scale * (values - best), scale * (untried - best)


def _mean_of_tried(lines: _Lines, weights: jax.Array) -> jax.Array:
    weights = jnp.where(lines.length > 0, weights + 1e-12, 0)
    return jnp.sum(weights * lines.value, axis=-1) / jnp.maximum(weights.sum(axis=-1), 1e-12)


def _improved_policy(config: SearchConfig, root: _Root, lines: _Lines) -> jax.Array:
    """Adds the lines' values to the prior, among the moves with the best proven result."""
    bonus, others_bonus = _bonus(config, root, lines)
    others = 1 - jnp.exp(root.log_prior).sum(axis=-1, keepdims=True)
    log_others = jnp.where(others > 1e-5, jnp.log(jnp.maximum(others, 1e-5)), EXCLUDED)
    # A last column stands for all the moves that were not kept.
    logits = jnp.concatenate([root.log_prior + bonus, log_others + others_bonus], axis=-1)
    results = jnp.pad(jnp.where(lines.proven, lines.value, 0), ((0, 0), (0, 1)))
    results = jnp.where(is_allowed(logits), results, -jnp.inf)
    is_choice = results == results.max(axis=-1, keepdims=True)
    return jax.nn.softmax(jnp.where(is_choice, logits, EXCLUDED))[:, :-1]


def _winner(config: SearchConfig, root: _Root, lines: _Lines) -> jax.Array:
    """Chooses a line by its proven result, then by the rounds that it survived, then by score."""
    all_rounds = _halving(_tried(config, root), config.simulations)[-1] + 1
    results = jnp.where(lines.proven, lines.value, 0)
    rank = _ANY_LENGTH * results + jnp.minimum(lines.length, all_rounds)
    rank = jnp.where(lines.length > 0, rank, -jnp.inf)
    is_finalist = rank == rank.max(axis=-1, keepdims=True)
    scores = root.noisy_logits + _bonus(config, root, lines)[0]
    return argmax(jnp.where(is_finalist, scores, -jnp.inf))
