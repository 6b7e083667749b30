"""The weights that ship with the library, and which of them suit a game."""

import functools
import os
from pathlib import Path

import games
from boardrl_jax.formats import weights
from games import Game, InputError

NAME = "reference"

# By name, so that a stray file in the folder never becomes the yardstick.
_FILES = {
    "tictactoe": "tictactoe-3x3.npz",
    "tictactoe:size=4": "tictactoe-4x4.npz",
    "gomoku:size=6,k=4": "gomoku-6x6.npz",
    "gomoku": "gomoku-8x8.npz",
    "gomoku:size=15": "gomoku-15x15.npz",
    "halma": "halma-8x8.npz",
    "halma:size=16,pieces=19": "halma-16x16.npz",
    "hive:expansions=MLP": "hive-mlp.npz",
}

# A wheel holds the folder inside `boardrl_jax`, and a checkout beside it.
_IN_WHEEL, _IN_CHECKOUT = (home / "checkpoints" / NAME for home in Path(__file__).parents[1:3])


def load(
    source: str | os.PathLike[str], game: Game | str | None = None, *, any_options: bool = False
) -> weights.Weights:
    """`weights.load`, where the text `reference` stands for the shipped weights for `game`."""
    if not is_named(source):
        return weights.load(source, game, any_options=any_options)
    if game is None:
        raise InputError("say which game's reference weights you want, with --game or game=.")
    return weights.load(_file_for(games.make(game)), game, any_options=True)


def is_named(source: str | os.PathLike[str]) -> bool:
    """A file or a folder of that name is `./reference`."""
    return isinstance(source, str) and source.strip().lower() == NAME


def serves(game: Game) -> bool:
    return any(other.name == game.name for other in shipped())


def _file_for(game: Game) -> Path:
    """The game's own weights, or else those for the options that are most like its own."""
    related = [other for other in shipped() if other.name == game.name]
    if not related:
        names = ", ".join(sorted({other.name for other in shipped()}))
        raise InputError(
            f"there are no reference weights for {game.name}, only for {names}.\n"
            "Train your own with python -m train.alphazero, or use mcts."
        )
    return shipped()[min(related, key=lambda other: (other != game, game.option_distance(other)))]


@functools.cache
def shipped() -> dict[Game, Path]:
    home = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
    return {games.make(spec): home / name for spec, name in _FILES.items()}
