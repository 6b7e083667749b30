"""Datasets and records, as the moves of whole games with what is to be learnt at each."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

import games
from boardrl_jax.core.files import user_path
from boardrl_jax.formats import datasets
from games import Game, InputError, records
from games.registry import is_built_in

_RECORDS_AT_ONCE = 1024
# These change when a game ends, but not what its moves and positions mean.
_ENDING_OPTIONS = ("max_plies", "repetition", "exact")


class Plies(NamedTuple):
    """A row for each move of some games, one game after another."""

    ply: np.ndarray  # 0 where a game begins
    action: np.ndarray
    moves: np.ndarray  # [rows, M]
    policy: np.ndarray  # [rows, M]
    value: np.ndarray  # the target, for the mover; NaN where there is none


def read(
    game: Game, paths: Sequence[str], search_share: float, skip: Callable[[InputError], None]
) -> Iterator[Plies]:
    """`skip` is told of each record that cannot be read or used."""
    for path in map(user_path, paths):
        if not path.exists():
            raise InputError(f"--data {path}: there is no such file or folder.")
    for path in map(user_path, paths):
        for part in datasets.parts(path):
            spec, positions = datasets.read(part)
            if not _is_alike(spec, game):
                raise InputError(f"{part} holds games of {spec}, not of {game.spec}: check --game.")
            yield _of_dataset(game, part.name, positions, search_share)
        if not datasets.is_part(path):
            usable = _records(game, str(path), skip)
            while chunk := list(itertools.islice(usable, _RECORDS_AT_ONCE)):
                yield Plies(*map(np.concatenate, zip(*chunk, strict=True)))


def _of_dataset(game: Game, name: str, positions: datasets.Positions, share: float) -> Plies:
    for actions in (positions.action, positions.moves):
        if actions.min() < 0 or actions.max() >= game.num_actions:
            raise InputError(f"{name} is damaged: it has actions that {game.spec} has not.")
    # After a random move, the result says nothing of the position before it.
    result = np.where(positions.is_random, positions.search_value, positions.value)
    blend = result + share * (positions.search_value - result)
    value = np.where(np.isnan(blend), result, blend)
    return Plies(positions.ply, positions.action, positions.moves, positions.policy, value)


def _records(game: Game, path: str, skip: Callable[[InputError], None]) -> Iterator[Plies]:
    # Ours are read by their own rules, so that a game of another size is seen to be that.
    rules = None if is_built_in(game.spec) else game
    for record in records.read_all(path, rules, on_error=skip):
        if not _is_alike(record.game.spec, game):
            skip(InputError(f"{record.source}: it is of {record.game.spec}, not of {game.spec}."))
        elif record.actions:
            yield _of_record(record)


def _of_record(record: records.Record) -> Plies:
    game, actions = record.game, np.array(record.actions, np.int32)
    movers = [int(game.player(state)) for state in record.states[:-1]]
    result = np.asarray(game.returns(record.state)) if record.is_over else np.full(2, np.nan)
    certain = np.ones((len(actions), 1), np.float16)
    return Plies(np.arange(len(actions)), actions, actions[:, None], certain, result[movers])


def _is_alike(spec: str, game: Game) -> bool:
    if spec == game.spec or not is_built_in(spec):
        return spec == game.spec
    other, ignored = games.make(spec), dict.fromkeys(_ENDING_OPTIONS)
    if game.options.get("queen_first"):  # That only allows more.
        ignored["queen_first"] = None
    return other.name == game.name and other.options | ignored == game.options | ignored
