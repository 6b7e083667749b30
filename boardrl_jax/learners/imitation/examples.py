"""From games to the positions that imitation learns from, and those that it holds out."""

import functools
import zlib
from typing import Any, NamedTuple

import jax
import numpy as np

from boardrl_jax.core.indexing import take
from boardrl_jax.learners.imitation import sources
from boardrl_jax.learners.imitation.config import ImitationConfig
from boardrl_jax.learners.policy_value import Targets
from games import Game, InputError
from games.game import State

_GAMES_AT_ONCE = 256


class Examples(NamedTuple):
    """In NumPy, with narrow types."""

    learnt: Targets
    held_out: Targets
    games: int
    skipped: list[str]  # why each record was, by its name


def load(game: Game, config: ImitationConfig) -> Examples:
    if not config.data:
        raise InputError(
            "imitation needs --data: datasets from boardrl selfplay, record files, or folders."
        )
    skipped: list[InputError] = []
    chunks, lots, count = [], [], 0
    for plies in sources.read(game, config.data, config.search_share, skipped.append):
        (starts,) = np.nonzero(plies.ply == 0)
        states, is_legal = _replayed(game, plies.action, starts)
        moves = plies.moves.astype(np.min_scalar_type(game.num_actions))
        value, has_value = np.nan_to_num(plies.value).astype(np.float32), ~np.isnan(plies.value)
        chunk = Targets(states, moves, plies.policy, value, has_value)  # type: ignore[arg-type]
        chunks.append(jax.tree.map(lambda x: x[is_legal], chunk))  # noqa: B023
        lots.append(_lots(plies.action, starts)[is_legal])
        count += len(starts)
    if not count:
        cause = f" Of {len(skipped):,} that failed, the first is {skipped[0]}" if skipped else ""
        raise InputError(f"there is no game of {game.spec} in {', '.join(config.data)}.{cause}")
    bar = _bar(np.concatenate(lots), config.held_out)
    learnt = _joined(chunks, [lot >= bar for lot in lots])
    held_out = _joined(chunks, [lot < bar for lot in lots])
    return Examples(learnt, held_out, count, [" ".join(str(error).split()) for error in skipped])


def _replayed(game: Game, actions: np.ndarray, starts: np.ndarray) -> tuple[State, np.ndarray]:
    """The position before each move, and whether the game is still going there by these rules."""
    start = jax.tree.map(np.asarray, game.init())
    states = jax.tree.map(lambda x: np.empty((len(actions), *np.shape(x)), x.dtype), start)
    is_legal, ends = np.empty(len(actions), bool), np.append(starts[1:], len(actions))
    by_length = np.argsort(ends - starts)
    for first in range(0, len(starts), _GAMES_AT_ONCE):
        chosen = np.resize(by_length[first : first + _GAMES_AT_ONCE], _GAMES_AT_ONCE)
        now = jax.tree.map(lambda x: np.stack([x] * _GAMES_AT_ONCE), start)
        rows = starts[chosen]
        while (going := rows < ends[chosen]).any():
            for stored, field in zip(jax.tree.leaves(states), jax.tree.leaves(now), strict=True):
                stored[rows[going]] = np.asarray(field)[going]
            now, allowed = _step(game, now, actions[np.where(going, rows, 0)].astype(np.int32))
            is_legal[rows[going]] = np.asarray(allowed)[going]
            rows = rows + 1
    return states, is_legal


@functools.partial(jax.jit, static_argnums=0)
def _step(game: Game, states: State, actions: jax.Array) -> tuple[State, jax.Array]:
    return jax.vmap(game.step)(states, actions), take(jax.vmap(game.legal_mask)(states), actions)


def _lots(actions: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """A number below 1 for each row, from its game's moves alone.

    So copies of a game fall on the same side, and more data moves no game to the other.
    """
    each = np.split(actions.astype("<i4"), starts[1:])
    return np.repeat([zlib.crc32(x.tobytes()) / 2**32 for x in each], [*map(len, each)])


def _bar(lots: np.ndarray, share: float) -> float:
    """Games below it are held out. Of two different games or more, each side gets one."""
    distinct = np.unique(lots)
    return float(np.clip(share, distinct[1], distinct[-1])) if share and len(distinct) > 1 else 0.0


def _joined(chunks: list[Targets], masks: list[np.ndarray]) -> Targets:
    width = max(chunk.moves.shape[1] for chunk in chunks)

    def join(*parts: np.ndarray) -> np.ndarray:
        return np.concatenate([part[mask] for part, mask in zip(parts, masks, strict=True)])

    return jax.tree.map(join, *(_padded(chunk, width) for chunk in chunks))


def _padded(chunk: Targets, width: int) -> Targets:
    """A record has one move where a dataset has several. Any others will do, at probability 0."""
    if not (more := width - chunk.moves.shape[1]):
        return chunk
    is_taken = (chunk.moves[:, :, None] == np.arange(width)).any(axis=1)
    others = np.argsort(is_taken, kind="stable")[:, :more].astype(chunk.moves.dtype)
    padded: Any = np.hstack([chunk.moves, others]), np.pad(chunk.policy, ((0, 0), (0, more)))
    return chunk._replace(moves=padded[0], policy=padded[1])
