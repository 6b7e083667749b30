"""From games to the positions that imitation learns from, and those that it holds out."""

import functools
import zlib
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from boardrl_jax.core.indexing import take
from boardrl_jax.learners.alphazero.loss import Ending, Targets
from boardrl_jax.learners.imitation import sources
from boardrl_jax.learners.imitation.config import ImitationConfig
from boardrl_jax.learners.imitation.sources import Games
from games import Game, InputError
from games.game import State

_GAMES_AT_ONCE = 256


class Examples(NamedTuple):
    """In NumPy, with narrow types."""

    learnt: Targets
    held_out: Targets
    games: int
    skipped: list[str]  # why each record was, by its name
    # Each game's, if they were asked for. In place of a state, `Targets.final` has its row here.
    final_states: State


def load(game: Game, config: ImitationConfig, with_endings: bool = False) -> Examples:
    if not config.data:
        raise InputError(
            "imitation needs --data: datasets from boardrl selfplay, record files, or folders."
        )
    skipped: list[str] = []
    chunks = list(
        sources.read(game, config.data, lambda x: skipped.append(" ".join(str(x).split())))
    )
    if not chunks:
        cause = f" Of {len(skipped):,} that failed, the first is {skipped[0]}" if skipped else ""
        raise InputError(f"there is no game of {game.spec} in {', '.join(config.data)}.{cause}")
    lots = [_lots(chunk) for chunk in chunks]
    bar = _bar(np.concatenate(lots), config.held_out)
    holds = [np.repeat(lot < bar, chunk.lengths) for lot, chunk in zip(lots, chunks, strict=True)]
    width = max(chunk.moves.shape[1] for chunk in chunks)
    learnt = _Store(sum(int(np.sum(~is_held)) for is_held in holds))
    held_out = _Store(sum(int(np.sum(is_held)) for is_held in holds))
    finals: list[State] = []
    for is_held in holds:
        replayed = _replayed(game, chunk := chunks.pop(0))
        targets, is_legal = _targets(chunk, replayed, config.search_share), replayed.is_legal
        if with_endings:
            targets = targets._replace(
                final=_endings(chunk, replayed, sum(map(len, lots[: len(finals)])))
            )
            finals.append(replayed.final_states)
        targets = _padded(targets, width)
        learnt.add(targets, is_legal & ~is_held)
        held_out.add(targets, is_legal & is_held)
    final_states = jax.tree.map(lambda *parts: np.concatenate(parts), *finals) if finals else ()
    return Examples(learnt.targets, held_out.targets, sum(map(len, lots)), skipped, final_states)


class _Store:
    """Is filled a part at a time, so that no position is held twice."""

    def __init__(self, most_rows: int) -> None:
        self._most_rows, self._rows = most_rows, 0
        self._arrays: Any = None

    def add(self, targets: Targets, is_taken: np.ndarray) -> None:
        self._arrays = self._arrays or jax.tree.map(
            lambda x: np.empty((self._most_rows, *x.shape[1:]), x.dtype), targets
        )
        start, self._rows = self._rows, self._rows + int(is_taken.sum())
        for array, part in zip(*map(jax.tree.leaves, (self._arrays, targets)), strict=True):
            array[start : self._rows] = part[is_taken]

    @property
    def targets(self) -> Targets:
        return jax.tree.map(lambda x: x[: self._rows], self._arrays)


class _Replay(NamedTuple):
    states: State  # before each move
    movers: np.ndarray
    is_legal: np.ndarray  # whether the game is still going there
    results: np.ndarray  # of each game, for its first player; NaN if it is left open
    final_states: State  # of each game that is not


def _targets(games: Games, replayed: _Replay, search_share: float) -> Targets:
    """Makes a target of each move. A game ends as the run's rules end it."""
    states, movers, _, results, _ = replayed
    results = np.where(np.isnan(results) & games.holds_anyway, games.stated, results)
    result = np.repeat(results, games.lengths) * np.where(movers == 0, 1, -1)
    # A search by rules that ended the game otherwise says nothing of ours.
    is_judged = np.repeat(results == games.stated, games.lengths)
    search_value = np.where(is_judged, games.search_value, np.nan)
    # After a random move, the result says nothing of the position before it.
    result = np.where(games.is_random, search_value, result)
    blend = result + search_share * (search_value - result)
    value = np.where(np.isnan(blend), result, blend).astype(np.float32)
    targets: Any = states, games.moves, games.policy, np.nan_to_num(value), ~np.isnan(value)
    return Targets(*targets)


def _endings(games: Games, replayed: _Replay, first_number: int) -> Ending:
    """Gives each position the number of its game, and the plies until the rules end that."""
    numbers = np.repeat(np.arange(len(games.lengths), dtype=np.int32), games.lengths)
    ends = games.starts + np.bincount(numbers, replayed.is_legal, len(games.lengths))
    is_known = ~np.isnan(replayed.results)[numbers]
    plies_left = ((ends[numbers] - np.arange(len(numbers))) * is_known).astype(np.int32)
    fields: Any = first_number + numbers, plies_left, is_known
    return Ending(*fields)


def _replayed(game: Game, games: Games) -> _Replay:
    actions, starts, ends = games.action, games.starts, games.starts + games.lengths
    start = jax.tree.map(np.asarray, game.init())
    states, finals = (
        jax.tree.map(lambda x, n=n: np.empty((n, *np.shape(x)), x.dtype), start)
        for n in (len(actions), len(starts))
    )
    movers, is_legal = np.empty(len(actions), np.int8), np.empty(len(actions), bool)
    results, by_length = np.full(len(starts), np.nan, np.float32), np.argsort(games.lengths)
    for first in range(0, len(starts), _GAMES_AT_ONCE):
        chosen = np.resize(by_length[first : first + _GAMES_AT_ONCE], _GAMES_AT_ONCE)
        now = jax.tree.map(lambda x: np.stack([x] * _GAMES_AT_ONCE), start)
        rows = starts[chosen]
        while (going := rows < ends[chosen]).any():
            for stored, field in zip(jax.tree.leaves(states), jax.tree.leaves(now), strict=True):
                stored[rows[going]] = np.asarray(field)[going]
            now, *facts = _step(game, now, actions[np.where(going, rows, 0)].astype(np.int32))
            mover, allowed, result = map(np.asarray, facts)
            movers[rows[going]], is_legal[rows[going]] = mover[going], allowed[going]
            results[chosen[going & allowed]] = result[going & allowed]
            rows = rows + 1
        for stored, field in zip(jax.tree.leaves(finals), jax.tree.leaves(now), strict=True):
            stored[chosen] = field  # A finished game has stayed as it was.
    return _Replay(states, movers, is_legal, results, finals)


@functools.partial(jax.jit, static_argnums=0)
def _step(game: Game, states: State, actions: jax.Array) -> tuple[Any, ...]:
    """The next states, who moved, whether they might, and the first player's result or NaN."""
    after = jax.vmap(game.step)(states, actions)
    result = jnp.where(jax.vmap(game.done)(after), jax.vmap(game.returns)(after)[:, 0], jnp.nan)
    allowed = take(jax.vmap(game.legal_mask)(states), actions)
    return after, jax.vmap(game.player)(states), allowed, result


def _lots(games: Games) -> np.ndarray:
    """A number below 1 for each game, from its moves alone.

    So copies of a game fall on the same side, and more data moves no game to the other.
    """
    each = np.split(games.action.astype("<i4"), games.starts[1:])
    return np.array([zlib.crc32(x.tobytes()) / 2**32 for x in each])


def _bar(lots: np.ndarray, share: float) -> float:
    """Games below it are held out. Of two different games or more, each side gets one."""
    distinct = np.unique(lots)
    return float(np.clip(share, distinct[1], distinct[-1])) if share and len(distinct) > 1 else 0.0


def _padded(chunk: Targets, width: int) -> Targets:
    """A record has one move where a dataset has several. Any others will do, at probability 0."""
    if not (more := width - chunk.moves.shape[1]):
        return chunk
    is_taken = (chunk.moves[:, :, None] == np.arange(width)).any(axis=1)
    others = np.argsort(is_taken, kind="stable")[:, :more].astype(chunk.moves.dtype)
    padded: Any = np.hstack([chunk.moves, others]), np.pad(chunk.policy, ((0, 0), (0, more)))
    return chunk._replace(moves=padded[0], policy=padded[1])
