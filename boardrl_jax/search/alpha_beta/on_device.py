"""Alpha-beta on the game's heuristic, for one position, with an explicit stack on the device.

Entering a node scores its moves in vectorised chunks. Those scores are the leaves' values at the
last ply, and order the moves before it. The stack makes the depth an ordinary argument, so the
rules compile no more for a deep search than for a shallow one.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from boardrl_jax.core.action_sets import ActionSets
from boardrl_jax.search.alpha_beta import clock
from boardrl_jax.search.config import SCORE_LIMIT, WIN
from games.game import Game, State

_CHUNK = 32  # moves scored at once
_NODES_BETWEEN_CHECKS = 8


class Verdict(NamedTuple):
    action: jax.Array
    value: jax.Array  # for the mover
    nodes: jax.Array  # positions whose moves were scored
    is_complete: jax.Array  # false if the search was stopped
    is_final: jax.Array  # whether a deeper search would find the same value


class _Node(NamedTuple):
    """Values are its mover's."""

    state: State
    alpha: jax.Array
    beta: jax.Array
    actions: jax.Array  # the legal ones, and then padding
    scores: jax.Array  # of those, one ply ahead; -inf for one that is not to be tried (again)
    tried: jax.Array  # for each of them, the moves of the same piece that have been tried
    action: jax.Array  # the one being searched
    best: jax.Array
    best_action: jax.Array


class _Search(NamedTuple):
    path: _Node  # stacked, from the root
    ply: jax.Array  # the node to enter next; 0 again when the search is over
    nodes: jax.Array
    met_horizon: jax.Array


@dataclasses.dataclass(frozen=True)
class AlphaBeta:
    game: Game
    max_depth: int
    local: int = 0  # if not 0, each piece keeps only this many of its best moves

    def moves(self, key: jax.Array, states: State, seconds: float = 0.0) -> jax.Array:
        """For a batch, one position after another. With `seconds`, it deepens for that long."""

        def move(key: jax.Array, state: State) -> jax.Array:
            if seconds:
                return self.deepen(key, state, clock.countdown(seconds)).action
            return self.search(key, state, self.max_depth).action

        keys = jax.random.split(key, len(jax.tree.leaves(states)[0]))
        return jax.lax.map(lambda row: move(*row), (keys, states))

    def search(
        self, key: jax.Array, state: State, depth: Any, has_time: Callable[[], Any] | None = None
    ) -> Verdict:
        """To `depth` plies, or until `has_time()` is false. Equal moves are tried at random."""
        slots = -(-self.game.num_actions // _CHUNK) * _CHUNK
        luck = jax.random.uniform(key, (slots,))
        indices, lowest = jnp.zeros(slots, jnp.int32), jnp.float32(-jnp.inf)
        zero = jnp.int32(0)
        root = _Node(state, lowest, -lowest, indices, luck, indices, zero, lowest, zero)
        path = jax.tree.map(lambda x: jnp.broadcast_to(x, (self.max_depth, *jnp.shape(x))), root)

        def is_unfinished(search: _Search) -> jax.Array:
            going = (search.ply > 0) | (search.nodes == 0)
            if has_time is None:
                return going
            is_due = (search.nodes % _NODES_BETWEEN_CHECKS == 1) & going
            return jax.lax.cond(is_due, has_time, lambda: going)

        def advance(search: _Search) -> _Search:
            return self._descend(self._back_up(self._enter(search, depth, luck)), luck)

        end = jax.lax.while_loop(
            is_unfinished, advance, _Search(path, zero, zero, jnp.bool_(False))
        )
        value = end.path.best[0]
        is_final = ~end.met_horizon | (jnp.abs(value) > SCORE_LIMIT)
        return Verdict(end.path.best_action[0], value, end.nodes, end.ply == 0, is_final)

    def deepen(self, key: jax.Array, state: State, has_time: Callable[[], Any]) -> Verdict:
        """The deepest search that ends in time. One ply always does."""

        def deeper(carry: tuple) -> tuple:
            depth, known, _ = carry
            found = self.search(key, state, depth, has_time)
            known = jax.tree.map(lambda a, b: jnp.where(found.is_complete, a, b), found, known)
            return depth + 1, known, found.is_complete & ~found.is_final & (depth < self.max_depth)

        zero, no = jnp.int32(0), jnp.bool_(False)
        start = (1, Verdict(zero, jnp.float32(0), zero, no, no), ~no)
        return jax.lax.while_loop(lambda carry: carry[2], deeper, start)[1]

    def _enter(self, search: _Search, depth: Any, luck: jax.Array) -> _Search:
        """Scores the moves of the node at `ply`. At the last ply that settles its value."""
        ply = search.ply
        node = _at(search.path, ply)
        is_last = ply == depth - 1
        actions, scores = self._score_moves(node, ply, jnp.where(is_last, node.beta, jnp.inf))
        done = self.game.done(node.state)
        best = jnp.where(is_last, jnp.max(scores), -jnp.inf)
        node = node._replace(
            actions=actions,
            scores=jnp.where(is_last, -jnp.inf, scores),
            tried=jnp.zeros_like(node.tried),
            best=jnp.where(done, self._result(node.state, node.state, ply), best),
            best_action=actions[_first_choice(scores, luck)],
        )
        met_horizon = search.met_horizon | (is_last & ~done)
        return _Search(_put(search.path, ply, node), ply, search.nodes + 1, met_horizon)

    def _score_moves(self, node: _Node, ply: jax.Array, enough: jax.Array) -> tuple[Any, Any]:
        game = self.game
        legal = ActionSets.of(game.legal_mask(node.state))

        def score(action: jax.Array) -> jax.Array:
            child = game.play(node.state, action)
            guess = jnp.clip(game.heuristic(child), -SCORE_LIMIT, SCORE_LIMIT)
            guess *= self._sign(node.state, child)
            return jnp.where(game.done(child), self._result(child, node.state, ply + 1), guess)

        def score_chunk(carry: tuple) -> tuple:
            first, actions, scores, _ = carry
            ranks = first + jnp.arange(_CHUNK)
            chunk = legal.nth(ranks)
            values = jnp.where(ranks < legal.size, jax.vmap(score)(chunk), -jnp.inf)
            actions = jax.lax.dynamic_update_slice(actions, chunk, (first,))
            scores = jax.lax.dynamic_update_slice(scores, values, (first,))
            more = (first + _CHUNK < legal.size) & (jnp.max(values) < enough)
            return first + _CHUNK, actions, scores, more

        start = (0, node.actions, jnp.full_like(node.scores, -jnp.inf), legal.size > 0)
        return jax.lax.while_loop(lambda carry: carry[-1], score_chunk, start)[1:3]

    def _back_up(self, search: _Search) -> _Search:
        """Hands the values of finished nodes to their parents, up to one with a move to try."""

        def to_parent(search: _Search) -> _Search:
            path, ply = search.path, search.ply - 1
            node, child = _at(path, ply), _at(path, search.ply)
            value = self._sign(node.state, child.state) * child.best
            action = jnp.where(value > node.best, node.action, node.best_action)
            path = path._replace(
                best=path.best.at[ply].max(value), best_action=path.best_action.at[ply].set(action)
            )
            return search._replace(path=path, ply=ply)

        return jax.lax.while_loop(lambda s: (s.ply > 0) & ~_is_open(s), to_parent, search)

    def _descend(self, search: _Search, luck: jax.Array) -> _Search:
        """Plays the best untried move of the node at `ply`, if it has one."""
        if self.max_depth == 1:
            return search
        ply, is_open = search.ply, _is_open(search)
        node = _at(search.path, ply)
        slot = _first_choice(node.scores, luck)
        spent, tried = jnp.arange(len(luck)) == slot, node.tried
        if self.local:
            pieces = jnp.asarray(self.game.action_pieces)[node.actions]
            tried += pieces == pieces[slot]
            spent |= tried >= self.local
        action = node.actions[slot]
        node = node._replace(
            scores=jnp.where(spent, -jnp.inf, node.scores), tried=tried, action=action
        )

        state = self.game.play(node.state, action)
        window = self._sign(node.state, state) * jnp.stack(
            [jnp.maximum(node.alpha, node.best), node.beta]
        )
        child = node._replace(state=state, alpha=window.min(), beta=window.max())
        path = _put(_put(search.path, ply, node), ply + 1, child)
        return search._replace(path=path, ply=ply + is_open)

    def _sign(self, state: State, other: State) -> jax.Array:
        return jnp.where(self.game.player(state) == self.game.player(other), 1.0, -1.0)

    def _result(self, end: State, viewer: State, plies: jax.Array) -> jax.Array:
        return self.game.returns(end)[self.game.player(viewer)] * (WIN - plies)


def _is_open(search: _Search) -> jax.Array:
    """Whether the node at `ply` has a move left to try, and still matters."""
    node = _at(search.path, search.ply)
    return (jnp.max(node.scores) > -jnp.inf) & (node.best < node.beta)


def _first_choice(scores: jax.Array, luck: jax.Array) -> jax.Array:
    return jnp.argmax(jnp.where(scores == jnp.max(scores), luck, -1))


def _at(path: _Node, ply: jax.Array) -> _Node:
    return jax.tree.map(lambda x: x[ply], path)


def _put(path: _Node, ply: jax.Array, node: _Node) -> _Node:
    return jax.tree.map(
        lambda x, new: jax.lax.dynamic_update_index_in_dim(x, new, ply, 0), path, node
    )
