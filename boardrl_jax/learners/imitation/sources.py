"""Datasets and records, as the moves of whole games with what their files say of them."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from boardrl_jax.core.files import user_path
from boardrl_jax.formats import datasets
from games import Game, InputError
from games.records import archives
from games.records.reading import Unread
from games.records.record import Outline
from games.records.text import printable
from games.registry import is_alike

_RECORDS_AT_ONCE = 4096
_RESULTS = {"first": 1.0, "second": -1.0, "draw": 0.0}


class Games(NamedTuple):
    """Some games, one after another. A result is the first player's, or NaN if it is not known."""

    starts: np.ndarray  # for each game, its first row
    stated: np.ndarray  # for each game, its result in the file
    holds_anyway: np.ndarray  # for each game, whether that counts where our rules leave it open
    action: np.ndarray  # From here on, there is a row for each move.
    moves: np.ndarray  # [rows, M]
    policy: np.ndarray  # [rows, M]
    search_value: np.ndarray  # for the mover
    is_random: np.ndarray

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts, append=len(self.action))


def read(game: Game, paths: Sequence[str], skip: Callable[[InputError], None]) -> Iterator[Games]:
    """Reads the games, and tells `skip` of each record that cannot be read or used."""
    for path in map(user_path, paths):
        if not path.exists():
            raise InputError(f"--data {path}: there is no such file or folder.")
    for path in map(user_path, paths):
        for part in datasets.parts(path):
            spec, positions = datasets.read(part)
            if not is_alike(spec, game):
                raise InputError(f"{part} holds games of {spec}, not of {game.spec}: check --game.")
            yield _of_dataset(game, part.name, positions, has_our_rules=spec == game.spec)
        if not datasets.is_part(path):
            outlines = archives.read_each(path, lambda unread, _: _outline(game, unread), skip)
            usable = (outline for outline in outlines if outline.actions)
            while chunk := list(itertools.islice(usable, _RECORDS_AT_ONCE)):
                yield _of_records(game, chunk)


def _of_dataset(game: Game, name: str, positions: datasets.Positions, has_our_rules: bool) -> Games:
    for actions in (positions.action, positions.moves):
        if actions.min() < 0 or actions.max() >= game.num_actions:
            raise InputError(f"{name} is damaged: it has actions that {game.spec} has not.")
    (starts,) = np.nonzero(positions.ply == 0)
    results = positions.value[starts], np.full(len(starts), has_our_rules)
    played = positions.action, _narrow(game, positions.moves), positions.policy
    return Games(starts, *results, *played, positions.search_value, positions.is_random)


def _outline(game: Game, unread: Unread) -> Outline:
    """Records are read by their own rules, so that a game of another size is seen to be that."""
    if spec := unread.spec:
        _require_alike(spec, game)
    outline = unread.outline(game)
    _require_alike(outline.game.spec, game)
    return outline


def _require_alike(spec: str, game: Game) -> None:
    if not is_alike(spec, game):
        raise InputError(f"it is of {printable(spec)}, not of {game.spec}.")


def _of_records(game: Game, outlines: list[Outline]) -> Games:
    actions = _narrow(game, np.concatenate([outline.actions for outline in outlines]))
    starts = np.cumsum([0, *(len(outline.actions) for outline in outlines[:-1])])
    claimed = np.array([_RESULTS.get(outline.claimed, np.nan) for outline in outlines], np.float32)
    certain = np.broadcast_to(np.float16(1), (len(actions), 1))
    unjudged = (np.broadcast_to(x, len(actions)) for x in (np.float32(np.nan), False))
    return Games(starts, claimed, ~np.isnan(claimed), actions, actions[:, None], certain, *unjudged)


def _narrow(game: Game, actions: np.ndarray) -> np.ndarray:
    return actions.astype(np.min_scalar_type(game.num_actions))
